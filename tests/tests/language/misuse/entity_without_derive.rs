include!("../ring.in");

struct Site {
    spin: i8,
}
