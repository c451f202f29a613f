// SPDX-License-Identifier: LGPL-2.1-or-later

// Every class through the .vapi. Objects die at their last unref here, so each check of a death
// also checks that the binding holds no reference too many.

class Tagged : Lapse.WeakReference {
    public string tag { get; construct; }

    public Tagged (Object referent, Lapse.ReferenceQueue queue, string tag) {
        Object (referent: referent, queue: queue, tag: tag);
    }
}

class Remains : Lapse.PhantomReference {
    public Remains (Object referent, Lapse.ReferenceQueue queue) {
        Object (referent: referent, queue: queue);
    }
}

class Costly : Lapse.SoftReference {
    public Costly (Object referent, Lapse.SoftPool pool) {
        Object (referent: referent, pool: pool, cost: (uint64) 7);
    }
}

delegate bool Condition ();

void iterate_until (Condition condition) {
    while (!condition ()) {
        MainContext.default ().iteration (true);
    }
}

void test_box () {
    var box = new Lapse.Box ("x");

    assert ((string) box.value == "x");
    assert (box.get_value ().get_string () == "x");
    assert (box.text == "x");
    assert (box.equal (new Lapse.Box ("x")));
    assert (box.hash () == new Lapse.Box ("x").hash ());
    assert (new Lapse.Box (2).equal (new Lapse.Box (2.0)));
    assert (@"$(new Lapse.Box (new Variant.boolean (true)))" == "true");
}

void test_cache () {
    var cache = new Lapse.Cache ();
    var odd = new Lapse.Box ("1, 3");
    var even = new Lapse.Box ("2, 4");

    assert (cache.insert ("odd", odd));
    cache["even"] = even;
    assert (cache["odd"] == odd && cache.lookup ("even") == even);
    assert ("odd" in cache && !("none" in cache));
    assert (cache.insert_if_absent ("odd", even) == odd);
    assert (cache.exchange ("odd", odd) == odd);
    assert (@"$cache" == "{even: 2, 4, odd: 1, 3}");

    odd = null;
    assert (cache["odd"] == null && cache.get_size () == 1);
    assert (cache.rekey ("even", 2));
    assert (cache.steal (2.0) == even && !cache.remove (2));
    assert (even.ref_count == 1);
    cache.flush ();
    cache.stop ();
}

void test_snapshots () {
    var cache = new Lapse.Cache ();
    var file = File.new_for_path ("/cover");
    var value = new Lapse.Box ("value");

    assert (cache.get_keys ().length == 0);
    cache["name"] = value;
    cache[(int64) 1 << 40] = value;
    cache[file] = value;
    cache[new Bytes ("abc".data)] = value;

    Value[] keys = cache.get_keys ();
    assert (keys.length == 4);
    assert ((string) keys[0] == "name" && (int64) keys[1] == (int64) 1 << 40);
    assert (keys[2].get_object () == file && ((Bytes) keys[3]).length == 3);
    keys = null;

    foreach (var key in cache.get_keys_for_value (value)) {
        assert (key in cache);
    }
    foreach (var found in cache.get_values ()) {
        assert (found == value);
    }
    foreach (var pair in cache.get_entries ()) {
        assert (cache[pair.get_key ()] == pair.get_value ().get_object ());
    }

    assert (cache.remove_if ((key, _) => key.holds (typeof (string))) == 1);
    assert (cache.remove_value (value) == 3);
    assert (file.ref_count == 1 && value.ref_count == 1);
}

void test_retention_and_signal () {
    var cache = new Lapse.Cache (typeof (string)) { max_retained_cost = 10 };
    string? died = null;

    cache.set_cost_func (value => ((Lapse.Box) value).text.length);
    cache.removed.connect ((key, cause) => {
        assert (cause == Lapse.RemovalCause.DIED);
        died = (string) key;
    });
    cache["kept"] = new Lapse.Box ("four");
    assert (cache.get_statistics ().retained_cost == 4);

    cache.max_retained_cost = 0;
    iterate_until (() => died != null);
    assert (died == "kept");
}

void test_blocking_load () {
    var cache = new Lapse.Cache ();

    try {
        var loaded = cache.lookup_or_load ("key", () => new Lapse.Box ("loaded"));
        assert (cache["key"] == loaded && loaded.ref_count == 1);
        cache.lookup_or_load ("other", () => {
            throw new IOError.NOT_FOUND ("no such thing");
        });
        assert_not_reached ();
    } catch (Error error) {
        assert (error is IOError.NOT_FOUND);
    }
}

async void answer_later (Lapse.LoadRequest request) {
    Idle.add (answer_later.callback);
    yield;

    var key = (string) request.get_key ();
    request.return_value (key != "nothing" ? new Lapse.Box (key.up ()) : null);
}

async void load_twice (Lapse.Cache cache) {
    try {
        var box = (Lapse.Box) yield cache.load_async ("key");
        assert (box.text == "KEY" && cache["key"] == box);
        yield cache.load_async ("nothing", new Cancellable ());
        assert_not_reached ();
    } catch (Error error) {
        assert (error is Lapse.Error.NO_VALUE);
    }
}

void test_asynchronous_load () {
    var cache = new Lapse.Cache ();
    var done = false;

    cache.set_loader (request => answer_later.begin (request));
    load_twice.begin (cache, () => done = true);
    iterate_until (() => done);
    assert (!("key" in cache));
}

void test_weak_hash_map () {
    var map = new Lapse.WeakHashMap ();
    var key = new Object ();

    map[key] = "text";
    assert (map.insert (null, 5));
    assert (key in map && map.contains_value (5));
    assert ((string) map[key] == "text" && (int) map.lookup (null) == 5);
    assert (map[new Object ()] == null);
    assert ((string) map.exchange (key, "other") == "text");
    assert ((string) map.insert_if_absent (key, "unused") == "other");
    assert (map.exchange (map, map) == null && map.steal (map).get_object () == map);
    assert (map.steal (map) == null && map.ref_count == 1);
    assert ((string) map.get_values ()[0] == "other");
    assert (map.get_keys ().length == 2 && map.get_keys ()[1] == null);

    key = null;
    assert (map.to_string () == "{null: 5}");
}

void test_concurrent_cache () {
    var cache = new Lapse.ConcurrentCache (typeof (int), 1);
    var held = new Lapse.Box ("held");

    cache[held] = 1;
    cache[new Lapse.Box ("unheld")] = 2;
    assert ((int) cache[held] == 1 && cache.lookup (null) == null);
    assert ((int) cache.insert_if_absent (held, 3) == 1 && (int) cache.exchange (held, 1) == 1);
    assert (!(new Lapse.Box ("unheld") in cache));
    assert (cache.get_values ().length == 1 && (int) cache.steal (held) == 1);
}

void test_soft_hash_map () {
    var map = new Lapse.SoftHashMap (typeof (int), 1);

    assert (new Lapse.SoftHashMap ().hard_size == 100);
    map[1] = new Lapse.Box ("one");
    map.insert_with_cost (2, new Lapse.Box ("two"), 5);
    assert (1 in map && map.get_keys ().length == 2);

    Lapse.trim_memory (Lapse.Pressure.CRITICAL);
    assert (map[1] == null && (int) map.get_keys ()[0] == 2);
}

void test_weak_set () {
    var members = new Lapse.WeakSet ();
    var first = new Lapse.Box ("x");

    assert (members.intern (first) == first && members.intern (new Lapse.Box ("x")) == first);
    assert (first in members && members.get_values ()[0] == first);
    first = null;
    assert (members.get_size () == 0);
}

void test_references () {
    var queue = new Lapse.ReferenceQueue ();
    var object = new Object ();
    var plain = new Lapse.WeakReference (object);
    var tagged = new Tagged (object, queue, "tag");
    var remains = new Remains (object, queue);

    assert (plain.get () == object && remains.refers_to (object));
    object = null;
    assert (plain.get () == null && queue.get_length () == 2);
    assert (((Tagged) queue.poll ()).tag == "tag" && tagged.ref_count == 1);

    try {
        assert (queue.remove (0) == remains);
        queue.remove (0);
        assert_not_reached ();
    } catch (Error error) {
        assert (error is IOError.TIMED_OUT);
    }
}

void test_queue_in_a_main_loop () {
    var queue = new Lapse.ReferenceQueue ();
    var first = new Lapse.PhantomReference (new Object (), queue);
    Lapse.Reference? arrived = null;

    queue.remove_async.begin (null, (_, result) => {
        try {
            arrived = queue.remove_async.end (result);
        } catch (Error error) {
            assert_not_reached ();
        }
    });
    iterate_until (() => arrived == first);

    var second = new Lapse.WeakReference (new Object (), queue);
    queue.create_source (reference => {
        arrived = reference;
        return Source.REMOVE;
    }).attach ();
    iterate_until (() => arrived == second);
}

void test_soft_references () {
    var pool = new Lapse.SoftPool ();
    var costly = new Costly (new Object (), pool);
    var full = new Lapse.SoftReference.full (new Object (), null, pool, 3);

    assert (new Lapse.SoftReference (pool).pool == Lapse.SoftPool.get_default ());
    assert (costly.cost == 7 && pool.get_statistics ().retained_cost == 10);
    pool.trim (Lapse.Pressure.CRITICAL);
    assert (costly.get () == null && full.get () == null);
}

void test_monitor () {
    var monitor = Lapse.MemoryMonitor.get_default ();

    assert (monitor == Lapse.MemoryMonitor.get_default ());
    assert (monitor.check () <= Lapse.Pressure.CRITICAL);
    assert (!Lapse.make_room ((uint64) 1 << 60));
}

void test_cleaner () {
    var cleaner = new Lapse.Cleaner ();
    var object = new Object ();
    var runs = 0;

    cleaner.register (object, () => runs += 10);
    Lapse.Cleanable handle = cleaner.register (object, () => runs++);
    handle.clean ();
    assert (runs == 1);

    object = null;
    iterate_until (() => runs > 1);
    assert (runs == 11);
}

int main (string[] args) {
    Test.init (ref args);
    Test.add_func ("/vala/box", test_box);
    Test.add_func ("/vala/cache", test_cache);
    Test.add_func ("/vala/snapshots", test_snapshots);
    Test.add_func ("/vala/retention-and-signal", test_retention_and_signal);
    Test.add_func ("/vala/blocking-load", test_blocking_load);
    Test.add_func ("/vala/asynchronous-load", test_asynchronous_load);
    Test.add_func ("/vala/weak-hash-map", test_weak_hash_map);
    Test.add_func ("/vala/concurrent-cache", test_concurrent_cache);
    Test.add_func ("/vala/soft-hash-map", test_soft_hash_map);
    Test.add_func ("/vala/weak-set", test_weak_set);
    Test.add_func ("/vala/references", test_references);
    Test.add_func ("/vala/queue-in-a-main-loop", test_queue_in_a_main_loop);
    Test.add_func ("/vala/soft-references", test_soft_references);
    Test.add_func ("/vala/monitor", test_monitor);
    Test.add_func ("/vala/cleaner", test_cleaner);
    return Test.run ();
}
