// SPDX-License-Identifier: LGPL-2.1-or-later

// Slots, the thread loader and the settings of loads, through the .vapi.

class Row : Object {
    public Lapse.Box? box { get; set; }
}

// A cache whose loads the test answers.
class Manual {
    public Lapse.Cache cache = new Lapse.Cache (typeof (string));
    public GenericArray<Lapse.LoadRequest> requests = new GenericArray<Lapse.LoadRequest> ();

    public Manual () {
        collect (cache, requests);
    }

    static void collect (Lapse.Cache cache, GenericArray<Lapse.LoadRequest> requests) {
        cache.set_loader (request => requests.add (request));
    }

    // Waits for the next request, and answers it with its key, which it returns.
    public string answer () {
        iterate_until (() => requests.length > 0);

        var request = requests.steal_index (0);
        var key = (string) request.get_key ();
        request.return_value (new Lapse.Box (key));
        return key;
    }
}

delegate bool Condition ();

void iterate_until (Condition condition) {
    while (!condition ()) {
        MainContext.default ().iteration (true);
    }
}

string? text_of (Object? value) {
    return value != null ? ((Lapse.Box) value).text : null;
}

void test_slot_keys () {
    var cache = new Lapse.Cache ();
    var slot = new Lapse.CacheSlot (cache);
    var box = new Lapse.Box ("value");
    var file = File.new_for_path ("/cover.png");
    File? no_file = null;

    cache["text"] = box;
    cache[0] = box;
    cache[file] = box;
    cache[new Lapse.Tuple ({ file, 96 })] = box;
    assert (slot.cache == cache && slot.key == null && slot.value == null && slot.error == null);

    slot.key = "text";
    assert ((string) slot.key == "text" && slot.value == box && !slot.loading);
    slot.key = null;
    assert (slot.key == null && slot.value == null);
    slot.key = 0;
    assert (slot.key != null && slot.value == box);
    slot.key = no_file;
    assert (slot.key == null && slot.value == null);
    slot.key = new Lapse.Tuple ({ File.new_for_path ("/cover.png"), 96 });
    assert (((Lapse.Tuple) slot.key).get_length () == 2 && slot.value == box);
    slot.set_key (null);
    assert (slot.get_key () == null);
    slot.set_key (file);
    assert ((File) slot.get_key () == file && slot.value == box);
    assert (new Lapse.CacheSlot (cache) { key = "text" }.value == box);
}

void test_slot_lets_go () {
    var cache = new Lapse.Cache ();
    var slot = new Lapse.CacheSlot (cache);
    var key = new Object ();
    var reference = new Lapse.WeakReference (key);

    cache[key] = cache;
    slot.key = key;
    slot.set_key (key);
    assert ((Object) slot.key == key);
    slot.key = null;
    cache.remove_all ();
    cache.flush ();
    key = null;
    iterate_until (() => reference.refers_to (null));
}

void test_slot_follows_its_key () {
    var manual = new Manual ();
    var slot = new Lapse.CacheSlot (manual.cache);
    var row = new Row ();

    slot.bind_property ("value", row, "box");
    slot.key = "a";
    assert (slot.loading);
    manual.answer ();
    iterate_until (() => row.box != null);

    var first = row.box;
    manual.cache.refresh ("a");
    assert (manual.cache["a"] == first);
    manual.answer ();
    iterate_until (() => row.box != first);
    assert (row.box.text == "a");

    manual.cache.remove ("a");
    iterate_until (() => slot.loading);
    assert (row.box == null);

    var cancellable = manual.requests[0].get_cancellable ();
    slot = null;
    iterate_until (() => cancellable.is_cancelled ());
    manual.answer ();
}

void test_priorities () {
    var manual = new Manual ();
    var cache = manual.cache;
    string? loaded = null;

    cache.max_running_loads = 1;
    cache.load_async.begin ("first");
    cache.load_with_priority_async.begin ("low", Priority.LOW, null, (source, result) => {
        try {
            loaded = text_of (cache.load_with_priority_async.end (result));
        } catch (Error error) {
            assert_not_reached ();
        }
    });
    cache.load_with_priority_async.begin ("high", Priority.HIGH);

    var slot = new Lapse.CacheSlot (cache) { key = "slot" };
    var statistics = cache.get_statistics ();
    assert (statistics.running_loads == 1 && statistics.waiting_loads == 3);

    slot.priority = Priority.HIGH - 1;
    foreach (var key in new string[] { "first", "slot", "high", "low" }) {
        assert (manual.answer () == key);
    }
    iterate_until (() => loaded == "low");
}

void test_timeout () {
    var manual = new Manual ();

    manual.cache.load_timeout = TimeSpan.MILLISECOND;

    var slot = new Lapse.CacheSlot (manual.cache) { key = "slow" };
    iterate_until (() => !slot.loading);
    assert (slot.error is IOError.TIMED_OUT);
    manual.answer ();
    assert (slot.value == null);
}

unowned Thread<void> main_thread;

Object shout (Value key, Cancellable cancellable) throws Error {
    assert (Thread.self<void> () != main_thread);
    if ((string) key == "corrupt") {
        throw new MarkupError.PARSE ("It is corrupt");
    }
    return new Lapse.Box (((string) key).up ());
}

void test_thread_loader () {
    var cache = new Lapse.Cache () { max_failure_age = TimeSpan.HOUR };
    var slot = new Lapse.CacheSlot (cache);

    main_thread = Thread.self<void> ();
    cache.set_thread_loader (shout);
    slot.key = "key";
    iterate_until (() => !slot.loading);
    assert (text_of (slot.value) == "KEY");

    slot.key = "corrupt";
    iterate_until (() => !slot.loading);
    assert (slot.error is MarkupError.PARSE && slot.error.message == "It is corrupt");

    try {
        cache.lookup_or_load ("corrupt", () => new Object ());
        assert_not_reached ();
    } catch (Error error) {
        assert (error is MarkupError.PARSE && cache.get_statistics ().loads == 2);
    }
}

void load_always (Lapse.Cache cache, Object value) {
    cache.set_thread_loader ((key, cancellable) => value);
}

void test_thread_loader_closure () {
    var cache = new Lapse.Cache ();
    var slot = new Lapse.CacheSlot (cache);
    var value = new Object ();
    var reference = new Lapse.WeakReference (value);

    load_always (cache, value);
    value = null;
    slot.key = 1;
    iterate_until (() => !slot.loading);
    assert (reference.refers_to (slot.value) && slot.value != null);

    slot.key = null;
    cache.set_thread_loader (null);
    iterate_until (() => reference.refers_to (null));
}

void test_ages_and_costs () {
    var cache = new Lapse.Cache () { max_retained_cost = 100, min_retained_cost = 5 };

    cache.set_cost_func (Lapse.cost_in_bytes);
    cache.set_age_func (value => text_of (value) == "stale" ? -1 : 0);
    cache[1] = new Lapse.Box ("stale");
    cache[2] = new Lapse.Box ("fresh");
    assert (!(1 in cache) && Lapse.cost_in_bytes (cache[2]) == 5);

    cache[3] = new Lapse.Box ("other");
    assert (cache.get_statistics ().retained_cost == 10);
    Lapse.trim_memory (CRITICAL);
    assert (cache.get_statistics ().retained_cost == 5);
}

void test_remove_prefix () {
    var cache = new Lapse.Cache () { max_retained_cost = 10 };

    cache[new Lapse.Tuple ({ "a", 48 })] = new Object ();
    cache[new Lapse.Tuple ({ "a", 96 })] = new Object ();
    cache[new Lapse.Tuple ({ "b", 48 })] = new Object ();
    assert (cache.remove_prefix (new Lapse.Tuple ({ "a" })) == 2 && cache.get_size () == 1);
}

int main (string[] args) {
    Test.init (ref args);
    Test.add_func ("/vala/slot/keys", test_slot_keys);
    Test.add_func ("/vala/slot/lets-go", test_slot_lets_go);
    Test.add_func ("/vala/slot/follows-its-key", test_slot_follows_its_key);
    Test.add_func ("/vala/loading/priorities", test_priorities);
    Test.add_func ("/vala/loading/timeout", test_timeout);
    Test.add_func ("/vala/loading/thread-loader", test_thread_loader);
    Test.add_func ("/vala/loading/thread-loader-closure", test_thread_loader_closure);
    Test.add_func ("/vala/loading/ages-and-costs", test_ages_and_costs);
    Test.add_func ("/vala/loading/remove-prefix", test_remove_prefix);
    return Test.run ();
}
