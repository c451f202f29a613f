// SPDX-License-Identifier: LGPL-2.1-or-later

// What the GIR cannot say: indexing, and GValues that lie flat in a GArray.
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

    public sealed class Cache : GLib.Object {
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

    public sealed class SoftHashMap : GLib.Object {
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
}
