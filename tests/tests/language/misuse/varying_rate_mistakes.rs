include!("../site.in");

#[handlers]
impl Site {
    #[poisson(rate = now)]
    fn unbounded(&self) {}

    #[poisson(rate = now, monotone)]
    fn endless(&self) {}

    #[poisson(rate = now, bound = now)]
    fn bound_of_a_moment(&self) {}

    #[poisson(rate = now, bound = to)]
    fn bound_of_no_stretch(&self) {}

    #[poisson(rate = 1.0, when = now > 5.0)]
    fn late(&self) {}

    #[poisson(rate = 1.0, stretch = 2.0)]
    fn steady(&self) {}
}
