"""The tasks of STP_IMPORT_RULES and their messages, in Vitam's words."""

from rules.domain.faults import RowCheck
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.events import OperationKind

IMPORT = "STP_IMPORT_RULES"
REPORT = "RULES_REPORT"
CHECK = "CHECK_RULES"
COMMIT = "COMMIT_RULES"
BACKUP_CSV = "STP_IMPORT_RULES_BACKUP_CSV"
BACKUP = "STP_IMPORT_RULES_BACKUP"

INVALID_CSV = "CHECK_RULES.INVALID_CSV.KO"
IN_PROCESS = "CHECK_RULES.IMPORT_IN_PROCESS.KO"
BELOW_MINIMUM = "CHECK_RULES.MAX_DURATION_EXCEEDS.KO"

_OPENINGS = {
    Status.STARTED: "Début",
    Status.OK: "Succès",
    Status.WARNING: "Avertissement lors",
    Status.KO: "Échec",
    Status.FATAL: "Erreur fatale lors",
}
_SUBJECTS = {
    IMPORT: "du processus d'import du référentiel des règles de gestion",
    REPORT: "de la génération du rapport d'analyse du référentiel des règles de gestion",
    CHECK: "du contrôle de la conformité du fichier des règles de gestion",
    COMMIT: "de la persistance des données en base",
    BACKUP_CSV: "du processus d'enregistrement du fichier d'import du référentiel des règles de gestion",
    BACKUP: "du processus de sauvegarde du référentiel des règles de gestion",
}


def usual_message(task: str, status: Status) -> str:
    return f"{_OPENINGS[status]} {_SUBJECTS[task]}"


MESSAGES = {f"{task}.{status}": usual_message(task, status) for task in _SUBJECTS for status in Status} | {
    f"{IMPORT}.WARNING": "Avertissement lors du processus d'import des règles de gestion, des règles de gestions ont "
    "été modifiées et sont utilisées par des unités archivistiques existantes",
    f"{CHECK}.FATAL": "Erreur fatale lors du contrôle de la conformité du fichier de règles de gestion",
    INVALID_CSV: f"{usual_message(CHECK, Status.KO)} : fichier CSV invalide",
    IN_PROCESS: "L'import est impossible car une mise à jour du référentiel est déjà en cours",
    BELOW_MINIMUM: RowCheck.MINIMUM.message,
}
IMPORT_KIND = OperationKind(IMPORT, "MASTERDATA", "Import du référentiel des règles de gestion", MESSAGES)
