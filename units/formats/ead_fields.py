"""The fields under which a unit stores the elements of EAD. Where SEDA has no field, the name is our own."""

from units.domain.description import LEVELS

# A list of `{"Type": …, "Value": …}`: each `unitid` that is not a cote.
OTHER_IDENTIFIER = "OtherIdentifier"
# `["internal"]` for a component that is not for the public.
AUDIENCE, INTERNAL = "Audience", "internal"
# A list of the texts that an element marked `audience="internal"` gave. They are in no other field.
INTERNAL_NOTE = "InternalNote"
OTHER_LEVEL = "OtherLevelName"
DIGITAL_OBJECT = "DigitalObjectLink"

# Each of these fields is a list of texts, one for each element. A blank line parts two paragraphs.
DID_FIELDS = {
    "abstract": "Abstract",
    "container": "Container",
    "langmaterial": "LanguageOfMaterial",
    "materialspec": "MaterialSpecification",
    "origination": "Origination",
    "physdesc": "PhysicalDescription",
    "repository": "Repository",
}
NOTE_FIELDS = {
    "accessrestrict": "AccessConditions",
    "accruals": "Accruals",
    "acqinfo": "AcquisitionInformation",
    "altformavail": "AlternativeForm",
    "appraisal": "AppraisalInformation",
    "arrangement": "Arrangement",
    "bibliography": "Bibliography",
    "bioghist": "BiographicalHistory",
    "fileplan": "FilePlan",
    "odd": "Note",
    "originalsloc": "LocationOfOriginals",
    "otherfindaid": "OtherFindingAid",
    "phystech": "PhysicalCondition",
    "prefercite": "PreferredCitation",
    "processinfo": "ProcessingInformation",
    "relatedmaterial": "RelatedMaterial",
    "separatedmaterial": "SeparatedMaterial",
    "userestrict": "UseConditions",
}
# SEDA's `KeywordType` has the same names as EAD's index terms, but for `title`.
KEYWORD_TYPES = (
    "corpname",
    "famname",
    "function",
    "genreform",
    "geogname",
    "name",
    "occupation",
    "persname",
    "subject",
)
# By the value of `level`.
EAD_LEVELS = {level.lower(): level for level in LEVELS}
