// SPDX-License-Identifier: LGPL-2.1-or-later
// Pages that leak as Vala programs do, or are mended. test_pages.py says what this must print.

bool is_mended;

// This lasts as long as the application.
Lapse.Cache documents;

abstract class Page : Gtk.Box {
    protected Gtk.Button button = new Gtk.Button.with_label ("Save");

    construct {
        append (button);
    }
}

// A lambda that uses a local variable owns the block that has it, and that block owns `this`.
class LambdaOnChild : Page {
    construct {
        var label = new Gtk.Label (null);

        append (label);
        if (is_mended)
            button.clicked.connect (queue_draw);
        else
            button.clicked.connect (() => label.label = name);
    }
}

class LambdaOnController : Page {
    construct {
        var click = new Gtk.GestureClick ();
        var count = 0;

        add_controller (click);
        if (is_mended)
            click.pressed.connect (() => queue_draw ());
        else
            click.pressed.connect (() => tooltip_text = @"$(++count) clicks");
    }
}

class LambdaOnAction : Page {
    construct {
        var actions = new SimpleActionGroup ();
        var save = new SimpleAction ("save", null);

        actions.add_action (save);
        insert_action_group ("page", actions);
        if (is_mended)
            save.activate.connect (() => button.sensitive = false);
        else
            save.activate.connect (() => save.set_enabled (button.sensitive = false));
    }
}

class MethodAsTimeout : Page {
    uint source;

    construct {
        source = Timeout.add_seconds (60, tick);
    }

    bool tick () {
        queue_draw ();
        return Source.CONTINUE;
    }

    public override void unroot () {
        if (is_mended)
            Source.remove (source);
        base.unroot ();
    }
}

class MethodAsFilter : Page {
    Gtk.ListBox list = new Gtk.ListBox ();

    construct {
        append (list);
        list.set_filter_func (matches);
    }

    bool matches (Gtk.ListBoxRow row) {
        return row.name == name;
    }

    public override void unroot () {
        if (is_mended)
            list.set_filter_func (null);
        base.unroot ();
    }
}

class Row : Gtk.Box {
    public Page? owned_page { get; set; }
    public unowned Page? page { get; set; }
}

class FieldOfChild : Page {
    construct {
        var rows = new Gtk.Box (VERTICAL, 0);

        append (rows);
        rows.append (is_mended ? new Row () { page = this } : new Row () { owned_page = this });
    }
}

class RetainedByCache : Page {
    construct {
        documents.insert ("notes.txt", this);
    }
}

void await_frame (Gtk.Widget widget) {
    var clock = widget.get_frame_clock ();
    var frame = clock.get_frame_counter ();

    widget.queue_draw ();
    while (clock.get_frame_counter () == frame)
        MainContext.default ().iteration (true);
}

void open_and_close_pages (Gtk.Box box, Lapse.LeakWatcher watcher) {
    Page[] pages = {
        new LambdaOnChild (), new LambdaOnController (), new LambdaOnAction (),
        new MethodAsTimeout (), new MethodAsFilter (), new FieldOfChild (), new RetainedByCache (),
    };

    foreach (var page in pages) {
        box.append (page);
        page.get_first_child ().grab_focus ();
    }
    await_frame (box);

    foreach (var page in pages) {
        watcher.expect_death (page, page.get_type ().name ());
        box.remove (page);
    }
}

void main (string[] args) {
    Gtk.init ();
    is_mended = args.length > 1;
    documents = new Lapse.Cache (typeof (string)) { max_retained_cost = is_mended ? 0 : 10 };

    var watcher = new Lapse.LeakWatcher () { grace = TimeSpan.SECOND / 2 };
    var box = new Gtk.Box (VERTICAL, 0);
    var window = new Gtk.Window () { child = box };
    var is_over = false;

    watcher.leaked.connect (leak => {
        is_over = leak.description == null;
        if (!is_over) {
            leak.dissect ();
            print ("%s\n", leak.to_string ());
        }
    });
    window.present ();

    for (var round = 0; round < (is_mended ? 100 : 1); round++)
        open_and_close_pages (box, watcher);
    await_frame (box);

    // The window lives on, and its report comes after all others.
    watcher.expect_death (window);
    while (!is_over)
        MainContext.default ().iteration (true);
}
