//! Snapshots, read back by the rules of each format.

use crate::{EXACT, Folder, numbers};

fn files(folder: &Folder, name: &str) -> Vec<(String, Vec<u8>)> {
    let entries =
        std::fs::read_dir(folder.0.join(name)).unwrap().map(|entry| entry.unwrap().path());
    let read = |path: std::path::PathBuf| {
        (path.file_name().unwrap().to_str().unwrap().to_owned(), std::fs::read(path).unwrap())
    };
    let mut files: Vec<_> = entries.map(read).collect();
    files.sort();
    files
}

#[test]
fn an_npy_file_holds_the_sites_at_each_sample() {
    let folder = Folder::new();
    let report = folder.report("run voters --set size=4 --sample-every 0.5 --snapshots s");
    let (files, support) = (files(&folder, "s"), numbers(&report["samples"]["support"]));
    assert_eq!((files.len(), &*files[10].0), (11, "voters-00000010.npy"));
    for (number, (_, bytes)) in files.iter().enumerate() {
        let start = 12 + u32::from_le_bytes(bytes[8..12].try_into().unwrap()) as usize;
        let header = "{'descr': [('time', '<f8'), ('entity', '<i4'), ('x', '<i4'), ('y', '<i4'), \
                      ('z', '<i4'), ('yes', '<i4')], 'fortran_order': False, 'shape': (16,)}";
        assert!(start.is_multiple_of(64) && bytes[12..].starts_with(header.as_bytes()));
        let mut yes = 0;
        for (site, row) in (0..).zip(bytes[start..].chunks(28)) {
            let cells: Vec<i32> =
                row[8..].as_chunks().0.iter().map(|it| i32::from_le_bytes(*it)).collect();
            assert_eq!(row[..8], (0.5 * number as f64).to_le_bytes());
            assert_eq!(cells[..4], [site, site % 4, site / 4, 0]);
            yes += cells[4];
        }
        assert_eq!(f64::from(yes) / 16.0, support[number]);
    }
}

#[test]
fn xyz_and_vtk_hold_only_the_marked_fields() {
    let folder = Folder::new();
    for format in ["xyz", "vtk"] {
        folder.text(&format!("run magnet --until 0 --snapshots s --snapshot-format {format}"));
    }
    let text = folder.read("s/magnet-00000000.xyz");
    let lines: Vec<&str> = text.lines().collect();
    let title = "Lattice=\"3.0 0 0 0 3.0 0 0 0 1.0\" pbc=\"T T F\" \
                 Properties=species:S:1:pos:R:3:entity:I:1:spin:I:1 Time=0.0";
    assert_eq!((lines.len(), lines[0], lines[1], lines[7]), (11, "9", title, "X 2.0 1.0 0.0 5 1"));
    let bytes = folder.bytes("s/magnet-00000000.vtk");
    assert!(String::from_utf8_lossy(&bytes).contains("DIMENSIONS 3 3 1\n"));
    assert!(bytes.ends_with(&[&b"spin 1 9 int\n"[..], &[0, 0, 0, 1].repeat(9), b"\n"].concat()));
}

#[test]
fn every_back_end_and_a_resumed_run_write_the_same_files() {
    let (folder, run) = (Folder::new(), "run voters --sample-every 1");
    folder.text(&format!("{run} --snapshots whole"));
    let whole = files(&folder, "whole");
    for backend in EXACT {
        // What a longer run left must not pass for this one's.
        folder.text(&format!("{run} --snapshots s --until 9 --seed 4"));
        folder.text(&format!("{run} --snapshots s --until 2 --checkpoint c --overwrite {backend}"));
        folder.text(&format!("run voters --snapshots s --resume c {backend}"));
        assert!(files(&folder, "s") == whole, "{backend}");
    }
}

#[test]
fn bad_snapshots_are_refused() {
    let folder = Folder::new();
    folder.write("file", "precious");
    folder.text("run voters --sample-every 5 --snapshots s");
    folder.text("run voters --until 1 --checkpoint c");
    for (options, cause) in [
        ("--snapshots s --snapshot-format npz", "did you mean `npy`?"),
        ("--snapshot-format xyz", "--snapshots"),
        ("--snapshots file", "cannot write file"),
        ("--snapshots s --replicas 2", "--replicas"),
        ("--snapshots s --resume c", "did not write the snapshots there"),
    ] {
        folder.refuses(&format!("run voters {options}"), cause);
    }
    assert_eq!((files(&folder, "s").len(), folder.read("file")), (2, "precious".to_owned()));
}
