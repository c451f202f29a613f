// SPDX-License-Identifier: LGPL-2.1-or-later

// What the GIR cannot say: indexing, the caller's own key functions, and GValues that lie flat in a
// GArray.
// Names that start with an underscore serve the method bodies here, and are not for applications.
namespace Lapse {
    [CCode (cname = "GArray", cheader_filename = "glib.h", free_function = "g_array_unref",
            has_type_id = false)]
    [Compact]
    public class _Values {
        [CCode (cname = "g_array_steal", array_length_type = "gsize")]
        public GLib.Value[] steal ();
    }

    [CCode (cheader_filename = "lapse.h")]
    public delegate bool Predicate ([CCode (type = "const GValue*")] GLib.Value key,
                                    [CCode (type = "const GValue*")] GLib.Value value);

    [CCode (cname = "GBoxedCopyFunc", has_target = false)]
    public delegate K KeyCopyFunc<K> (K key);

    [CCode (cname = "GBoxedFreeFunc", has_target = false)]
    public delegate void KeyFreeFunc<K> (owned K key);

    public sealed class Cache : GLib.Object {
        [CCode (cname = "lapse_cache_new_full", simple_generics = true)]
        public static Cache _new_full<K> (GLib.Type key_type, GLib.HashFunc<K> key_hash,
                                          GLib.EqualFunc<K> key_equal);
        [CCode (cname = "vala_lapse_cache_new_full")]
        public static Cache new_full<K> (GLib.HashFunc<K> key_hash, GLib.EqualFunc<K> key_equal) {
            return _new_full<K> (typeof (K), key_hash, key_equal);
        }
        [CCode (simple_generics = true)]
        public static Cache new_with_key_funcs<K> (GLib.HashFunc<K> key_hash,
                                                   GLib.EqualFunc<K> key_equal,
                                                   KeyCopyFunc<K> key_copy,
                                                   KeyFreeFunc<K> key_free);

        [CCode (cname = "lapse_cache_lookup_gvalue")]
        public new GLib.Object? get (GLib.Value key);
        [CCode (cname = "lapse_cache_insert_gvalue")]
        public new void set (GLib.Value key, GLib.Object value);

        [CCode (cname = "lapse_cache_get_keys")]
        public _Values _get_keys ();
        [CCode (cname = "vala_lapse_cache_get_keys")]
        public GLib.Value[] get_keys () {
            return _get_keys ().steal ();
        }

        [CCode (cname = "lapse_cache_get_keys_for_value")]
        public _Values _get_keys_for_value (GLib.Object value);
        [CCode (cname = "vala_lapse_cache_get_keys_for_value")]
        public GLib.Value[] get_keys_for_value (GLib.Object value) {
            return _get_keys_for_value (value).steal ();
        }
    }

    public sealed class LeakWatcher : GLib.Object {
        [CCode (cname = "lapse_assert_no_leaks")]
        public void assert_no_leaks ();
    }

    public sealed class CacheSlot : GLib.Object {
        public GLib.Value? key {
            get;
            [CCode (cname = "lapse_cache_slot_set_key_gvalue")]
            set;
        }
    }

    public sealed class SoftHashMap : GLib.Object {
        [CCode (cname = "lapse_soft_hash_map_new_full", simple_generics = true)]
        public static SoftHashMap _new_full<K> (GLib.Type key_type, uint hard_size,
                                                GLib.HashFunc<K> key_hash,
                                                GLib.EqualFunc<K> key_equal);
        [CCode (cname = "vala_lapse_soft_hash_map_new_full")]
        public static SoftHashMap new_full<K> (uint hard_size, GLib.HashFunc<K> key_hash,
                                               GLib.EqualFunc<K> key_equal) {
            return _new_full<K> (typeof (K), hard_size, key_hash, key_equal);
        }
        [CCode (simple_generics = true)]
        public static SoftHashMap new_with_key_funcs<K> (uint hard_size, GLib.HashFunc<K> key_hash,
                                                         GLib.EqualFunc<K> key_equal,
                                                         KeyCopyFunc<K> key_copy,
                                                         KeyFreeFunc<K> key_free);

        [CCode (cname = "lapse_soft_hash_map_lookup_gvalue")]
        public new GLib.Object? get (GLib.Value key);
        [CCode (cname = "lapse_soft_hash_map_insert_gvalue")]
        public new void set (GLib.Value key, GLib.Object value);

        [CCode (cname = "lapse_soft_hash_map_get_keys")]
        public _Values _get_keys ();
        [CCode (cname = "vala_lapse_soft_hash_map_get_keys")]
        public GLib.Value[] get_keys () {
            return _get_keys ().steal ();
        }
    }

    public sealed class WeakHashMap : GLib.Object {
        [CCode (simple_generics = true)]
        public static WeakHashMap new_full<K> (GLib.Type value_type, GLib.HashFunc<K> key_hash,
                                               GLib.EqualFunc<K> key_equal);

        [CCode (cname = "lapse_weak_hash_map_lookup_gvalue")]
        public new GLib.Value? get (GLib.Object? key);
        [CCode (cname = "lapse_weak_hash_map_insert_gvalue")]
        public new void set (GLib.Object? key, GLib.Value value);

        [CCode (cname = "lapse_weak_hash_map_get_values")]
        public _Values _get_values ();
        [CCode (cname = "vala_lapse_weak_hash_map_get_values")]
        public GLib.Value[] get_values () {
            return _get_values ().steal ();
        }
    }

    public sealed class ConcurrentCache : GLib.Object {
        [CCode (simple_generics = true)]
        public static ConcurrentCache new_full<K> (GLib.Type value_type, uint eden_size,
                                                   GLib.HashFunc<K> key_hash,
                                                   GLib.EqualFunc<K> key_equal);

        [CCode (cname = "lapse_concurrent_cache_lookup_gvalue")]
        public new GLib.Value? get (GLib.Object? key);
        [CCode (cname = "lapse_concurrent_cache_insert_gvalue")]
        public new void set (GLib.Object? key, GLib.Value value);

        [CCode (cname = "lapse_concurrent_cache_get_values")]
        public _Values _get_values ();
        [CCode (cname = "vala_lapse_concurrent_cache_get_values")]
        public GLib.Value[] get_values () {
            return _get_values ().steal ();
        }
    }

    public sealed class WeakSet : GLib.Object {
        [CCode (simple_generics = true)]
        public static WeakSet new_full<K> (GLib.HashFunc<K> hash, GLib.EqualFunc<K> equal);
    }
}
