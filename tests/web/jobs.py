"""Jobs, run in the test's own process."""

from tests.sessions import BROWSER
from vitamadmin.web.jobs import running
from vitamadmin.web.jobs.store import Job


def as_browser(client):
    client.defaults["HTTP_ACCEPT"] = BROWSER
    return client


def run_jobs():
    for job in Job.waiting():
        assert job.claim()
        running.run(job)


def job_of(response):
    assert response.status_code == 302
    assert response.url.startswith("/travaux/")
    return Job.find(response.url.split("/")[2])


def awaited(client, response):
    """The page at which a browser ends."""
    job = job_of(response)
    run_jobs()
    return client.get(job.get_absolute_url(), follow=True)
