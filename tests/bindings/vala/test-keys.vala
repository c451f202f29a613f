// SPDX-License-Identifier: LGPL-2.1-or-later

// Tuples, and keys that are compared in the application's own way.

int n_keys = 0;

struct Tile {
    int x;
    int y;

    public static uint hash (Tile? tile) {
        return tile.x;
    }

    public static bool equal (Tile? a, Tile? b) {
        return a.x == b.x && a.y == b.y;
    }
}

class Album {
    public string title;

    public Album (string title) {
        this.title = title;
        n_keys++;
    }

    ~Album () {
        n_keys--;
    }

    public static uint hash (Album album) {
        return album.title.hash ();
    }

    public static bool equal (Album a, Album b) {
        return a.title == b.title;
    }
}

[Compact]
class Word {
    public string text;

    public Word (string text) {
        this.text = text;
        n_keys++;
    }

    ~Word () {
        n_keys--;
    }

    public static uint hash (Word word) {
        return word.text.hash ();
    }

    public static bool equal (Word a, Word b) {
        return a.text == b.text;
    }

    public static Word copy (Word word) {
        return new Word (word.text);
    }

    public static void drop (owned Word word) {
    }
}

Lapse.Tuple thumbnail (string path, int size) {
    return new Lapse.Tuple ({ File.new_for_path (path), size });
}

void test_tuple_parts () {
    var object = new Object ();
    var watch = new Lapse.WeakReference (object);
    var tuple = new Lapse.Tuple ({ "a", 96, object, new Lapse.Tuple ({ 0.5 }), (string?) null });

    assert (tuple.get_length () == 5);
    assert ((string) tuple.get_part (0) == "a" && (int) tuple.get_part (1) == 96);
    assert ((Object) tuple.get_part (2) == object && tuple.get_part (4) == null);
    assert (((Lapse.Tuple) tuple.get_part (3)).equal (new Lapse.Tuple ({ 0.5 })));
    assert (@"$(new Lapse.Tuple ({ "a", 96 }))" == "(a, 96)");

    object = null;
    assert (!watch.refers_to (null));
    tuple = null;
    assert (watch.refers_to (null));
}

void test_tuple_keys () {
    var cache = new Lapse.Cache ();
    var value = new Object ();

    cache[thumbnail ("/a", 48)] = value;
    cache[thumbnail ("/a", 96)] = value;
    cache[thumbnail ("/b", 96)] = value;
    assert (cache[thumbnail ("/a", 96)] == value && !(thumbnail ("/b", 48) in cache));
    assert (cache.remove_prefix (new Lapse.Tuple ({ File.new_for_path ("/a") })) == 2);
    assert (((Lapse.Tuple) cache.get_keys ()[0]).equal (thumbnail ("/b", 96)));
}

uint hash_any_case (string text) {
    return text.casefold ().hash ();
}

bool equal_any_case (string a, string b) {
    return a.casefold () == b.casefold ();
}

void test_own_comparison () {
    var cache = Lapse.Cache.new_full<string> (hash_any_case, equal_any_case);
    var map = Lapse.SoftHashMap.new_full<string> (1, str_hash, str_equal);
    var value = new Object ();

    cache["Cover"] = value;
    map["Cover"] = value;
    assert (cache["COVER"] == value && map["Cover"] == value && map["COVER"] == null);
    assert ((string) cache.get_keys ()[0] == "Cover");
}

void test_own_comparison_of_weak_keys () {
    HashFunc<File> hash = file => file.get_basename ().hash ();
    EqualFunc<File> equal = (a, b) => a.get_basename () == b.get_basename ();
    var map = Lapse.WeakHashMap.new_full<File> (Type.NONE, hash, equal);
    var cache = Lapse.ConcurrentCache.new_full<File> (Type.NONE, 10, hash, equal);
    var set = Lapse.WeakSet.new_full<File> (hash, equal);
    var file = File.new_for_path ("/a/name");
    var namesake = File.new_for_path ("/b/name");

    map[file] = 1;
    cache[file] = 1;
    set.insert (file);
    assert (namesake in map && namesake in cache && namesake in set);
}

void test_struct_keys () {
    var cache = Lapse.Cache.new_full<Tile?> (Tile.hash, Tile.equal);
    var value = new Object ();
    Tile tile = { 1, 2 };

    cache[tile] = value;
    tile.y = 3;
    assert (!(tile in cache) && cache[Tile () { x = 1, y = 2 }] == value);
    assert (((Tile) cache.get_keys ()[0]).y == 2);
}

void test_class_keys () {
    var cache = Lapse.Cache.new_full<Album> (Album.hash, Album.equal);
    var value = new Object ();

    cache[new Album ("Blue")] = value;
    assert (cache[new Album ("Blue")] == value);
    assert (((Album) cache.get_keys ()[0].peek_pointer ()).title == "Blue");
    assert (n_keys == 1);
    cache = null;
    assert (n_keys == 0);
}

void use_compact_keys () {
    var cache = Lapse.Cache.new_with_key_funcs<Word> (Word.hash, Word.equal, Word.copy, Word.drop);
    var map = Lapse.SoftHashMap.new_with_key_funcs<Word> (1, Word.hash, Word.equal,
                                                          word => new Word (word.text), word => {});
    var value = new Object ();
    var word = new Word ("one");

    cache[word] = value;
    map[word] = value;
    word = new Word ("one");
    assert (cache[word] == value && map[word] == value && n_keys == 3);

    var keys = cache.get_keys ();
    assert (((Word) keys[0].peek_pointer ()).text == "one" && keys[0] in cache);
}

void test_compact_keys () {
    use_compact_keys ();
    assert (n_keys == 0);
}

int main (string[] args) {
    Test.init (ref args);
    Test.add_func ("/vala/tuple-parts", test_tuple_parts);
    Test.add_func ("/vala/tuple-keys", test_tuple_keys);
    Test.add_func ("/vala/own-comparison", test_own_comparison);
    Test.add_func ("/vala/own-comparison-of-weak-keys", test_own_comparison_of_weak_keys);
    Test.add_func ("/vala/struct-keys", test_struct_keys);
    Test.add_func ("/vala/class-keys", test_class_keys);
    Test.add_func ("/vala/compact-keys", test_compact_keys);
    return Test.run ();
}
