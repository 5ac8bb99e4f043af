"""The commands against the emulated Pico over a socket, as a user would type them."""

from intakt_design.build import firmware_sources
from intakt_design.build.compiler import compile_sources
from intakt_design.profiles.profile import load_profile
from tests.support.updates import mpremote, reference_without, run_here, slot_of


def test_from_an_empty_file_system_and_over_the_running_application(pico_image, tmp_path, capsys):
    from intakt_sim.board.server import serve

    # One controller only: every kilobyte costs the emulator seconds.
    profile = reference_without(tmp_path, "oltc|stepper|modbus")
    with serve("pico", image=pico_image) as served:

        def run(*arguments):
            done = run_here(capsys, *arguments, "--port", served.url, "--timeout", 60)
            assert done.returncode == 0, done.stdout + done.stderr
            return done.stdout

        assert "on rp2040" in run("flash", "--board", profile)
        assert "already runs" in run("flash", "--board", profile)
        run("set", "rtd1.period=0.25")
        profile.write_text(profile.read_text("utf-8").replace("rref = 430", "rref = 431"), "utf-8")
        assert "Sending 1 of" in run("flash", "--board", profile)
        assert "0.25" in run("get", "rtd1.period")
        assert "temperature" in run("monitor", "--seconds", 30, "--period", 0.01).lower()
        with served.paused() as stand:
            files, resets = stand.board.files(), stand.board.resets
        assert mpremote(served.url, "exec", "print(6 * 7)").split() == ["42"]
    built = compile_sources(firmware_sources(load_profile(profile)), "armv6m")
    assert slot_of(files, "intakt-b") == built
    assert resets == 2, "a watchdog bit"
