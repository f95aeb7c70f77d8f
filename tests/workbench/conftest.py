import pytest
from workbench.serving import chromium_path, launched, serving


@pytest.fixture(scope="session")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    if not chromium_path():
        pytest.skip("no Chromium is on PATH, or named in WABAH_BROWSER")
    playwright.expect.set_options(timeout=90_000)
    with playwright.sync_playwright() as started:
        yield launched(started)


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("Tesis José")) as server:
        yield server


@pytest.fixture
def server(shared_server):
    """With an empty folder, and in English."""
    shared_server.fetch("?lang=en")
    for path in sorted(shared_server.folder.rglob("*"), reverse=True):
        path.rmdir() if path.is_dir() and not path.is_symlink() else path.unlink()
    return shared_server


@pytest.fixture
def page(browser):
    """Whatever a test does, no script may fail, and no request may go to another host."""
    context, faults = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.set_default_timeout(90_000)
    context.on("weberror", lambda fault: faults.append(fault.error))
    context.on("request", lambda sent: sent.url.startswith(("http://127.0.0.1:", "blob:")) or faults.append(sent.url))
    yield context.new_page()
    context.close()
    assert faults == []
