// SPDX-License-Identifier: LGPL-2.1-or-later
// The leak watcher through the Vala binding.

class Job : Object {
    public signal void finished ();

    public Job (bool captures) {
        var count = 0;

        if (captures)
            finished.connect (() => set_data ("count", ++count));
    }
}

void test_assertion_passes () {
    var watcher = new Lapse.LeakWatcher ();

    watcher.expect_death (new Job (false));
    watcher.assert_no_leaks ();
    assert (watcher.check ().length == 0);
}

void test_assertion_fails () {
    if (Test.subprocess ()) {
        var watcher = new Lapse.LeakWatcher () { grace = 0 };

        watcher.expect_death (new Job (true));
        watcher.assert_no_leaks ();
        return;
    }

    Test.trap_subprocess (null, 0, 0);
    Test.trap_assert_failed ();
    Test.trap_assert_stderr ("*Job is still alive*handler of \"finished\"*");
}

void test_leaks_are_owned_once () {
    var watcher = new Lapse.LeakWatcher ();

    watcher.expect_death (new Job (true), "upload");

    var leak = watcher.check ()[0];

    assert (leak.ref_count == 1);
    assert (leak.type_name == "Job" && leak.description == "upload" && !leak.disposed);
    assert (leak.hints.length == 0);

    leak.dissect ();
    assert (leak.hints.length == 1);
    assert (leak.hints[0] == "A handler of \"finished\" on the object itself held it");
    assert (watcher.wait ().length == 0);
}

int main (string[] args) {
    Test.init (ref args);
    Test.add_func ("/leaks/assertion-passes", test_assertion_passes);
    Test.add_func ("/leaks/assertion-fails", test_assertion_fails);
    Test.add_func ("/leaks/leaks-are-owned-once", test_leaks_are_owned_once);
    return Test.run ();
}
