//! Snapshots of the generated code. Review a change with `cargo insta review`.

use crate::{expand, tokens};
use proc_macro2::TokenStream;
use quote::quote;

fn pretty(code: TokenStream) -> String {
    prettyplease::unparse(&syn::parse2(code).expect("generated code parses"))
}

#[test]
fn model_with_one_kind() {
    insta::assert_snapshot!(pretty(expand::model(quote! {
        /// The Ising model.
        #[model(entities(Site), topology = Topology::torus([self.size; 2]))]
        struct Ising {
            /// Sites along each side.
            #[param(default = 256, range = 1..)]
            size: u32,
        }
    })));
}

#[test]
fn model_with_two_kinds() {
    insta::assert_snapshot!(pretty(expand::model(quote! {
        #[model(
            entities(Server if id.0 == 0, Client),
            edge = f64,
            topology = self.network.clone(),
            check = fits(self.clients),
            sampling = rejection_free,
            stop = sample["served"] > 1e3,
            records(Visit)
        )]
        struct Shop {
            #[param(default = 5)]
            clients: u32,
            #[table(star(self.clients)?)]
            network: Topology<f64>,
            #[output]
            served: Tally,
            #[output(width = 0.5)]
            wait: Bins,
            #[output(value = sample["served"] / sample.time())]
            throughput: Derived,
        }
    })));
}

#[test]
fn state_structs() {
    insta::assert_snapshot!(pretty(expand::entity(quote! {
        #[entity(model = Ising)]
        struct Site {
            #[shared]
            #[init(if rng.chance(0.5) { 1 } else { -1 })]
            #[observe(mean, name = "magnetization")]
            spin: i8,
            flips: u64,
        }
    })));
}

#[test]
fn attributes_of_other_derives_change_nothing() {
    let entity = |attributes| {
        let input = quote!(#[entity(model = Ising)] struct Site { #attributes spin: i8 });
        expand::entity(input).to_string()
    };
    assert_eq!(entity(quote!(#[stored] #[unit(8)])), entity(quote!()));
}

#[test]
fn clocks_and_joint_steps() {
    let block = quote! {
        impl Site {
            #[rate(of = hop, bound = 1.0, per_edge, reads(neighbors.full))]
            fn hop_rate(&self, cx: &View<Self>) -> f64 {
                f64::from(self.full && !cx.partner().full)
            }

            #[poisson(writes(full, neighbors.full))]
            fn hop(&mut self, cx: &mut Context<Self>) {
                self.full = false;
                *cx.joint(cx.partner()).full = self.sticky;
            }

            #[change(watches(neighbors.full), finishes)]
            fn notice(&self, cx: &mut Context<Self>) {
                cx.finish();
            }
        }
    };
    insta::assert_snapshot!(pretty(expand::handlers(quote!(dormant = !self.full), block)));
}

#[test]
fn messages_timers_and_helpers() {
    let block = quote! {
        impl Server {
            #[message(when = self.job.is_none(), priority = 1, writes(job))]
            fn take(&mut self, cx: &mut Context<Self>, job: Job) {
                self.job = Some(job);
                cx.set_timer(Self::DEPART, cx.rng().exponential(1.0));
            }

            #[timer(calls(pass_on), lookahead = model.hop)]
            fn depart(&mut self, cx: &mut Context<Self>) {
                self.pass_on(cx);
            }

            #[helper(writes(job), sends(Job))]
            fn pass_on(&mut self, cx: &mut Context<Self>) {
                cx.count(cx.model().served);
                cx.send(cx.neighbor(1), cx.model().hop, self.job.take().unwrap());
            }

            #[observe(sum)]
            #[observe(sum, names = &model.labels, name = "row")]
            fn busy(&self) -> bool {
                self.job.is_some()
            }
        }
    };
    insta::assert_snapshot!(pretty(expand::handlers(quote!(), block)));
}

#[test]
fn data_choices_and_records() {
    let data = expand::data(quote!(
        struct Job<T> {
            cargo: T,
        }
    ));
    let choice = expand::choice(quote!(
        enum Dynamics {
            Glauber,
            HeatBath,
        }
    ));
    let record = expand::record(quote!(
        struct Visit {
            client: EntityId,
            wait: f64,
        }
    ));
    insta::assert_snapshot!(pretty(quote!(#data #choice #record)));
}

#[test]
fn names_become_kebab_case() {
    for (written, expected) in
        [("Ising", "ising"), ("HeatBath", "heat-bath"), ("SIRModel", "sir-model"), ("LBA", "lba")]
    {
        assert_eq!(tokens::kebab(&syn::parse_str(written).unwrap()), expected);
    }
}

#[test]
fn processes_and_keyed_timers() {
    insta::assert_snapshot!(pretty(expand::handlers(
        quote!(),
        quote! {
            impl Station {
                #[process(writes(pumps), receives(Order))]
                async fn car(&mut self, cx: &mut Context<Self>, litres: f64) {
                    let came = cx.now();
                    let Some(pump) = self.pumps.request().within(600.0).await else { return };
                    while self.pay(cx).await < litres {
                        cx.receive_if(|order| order.since > came).await;
                    }
                    self.pumps.release(pump);
                }

                #[process(start, travels, lookahead = model.road)]
                async fn pay(&mut self, cx: &mut Context<Self>) -> f64 {
                    cx.travel(cx.neighbor(0), cx.model().road).await;
                    1.0
                }

                #[timer]
                fn expire(&self, flow: u32) {}
            }
        }
    )));
}

#[test]
fn lateral_and_varying_rates() {
    let block = quote! {
        impl Site {
            #[poisson(rate = model.flux.at(now), when = !self.full, steps(model.flux))]
            fn arrive(&self) {}

            #[poisson(rate = self.heat * now, stretch = 2.0, bound = self.heat * to)]
            fn leave(&self) {}

            #[rate(of = hop, per_edge, lateral)]
            fn hop_rate(&self, cx: &View<Self>) -> f64 {
                cx.around(cx.partner()).count() as f64
            }

            #[poisson]
            fn hop(&self) {}
        }
    };
    insta::assert_snapshot!(pretty(expand::handlers(quote!(), block)));
}

#[test]
fn reactions() {
    let block = quote! {
        impl Site {
            #[reaction(holds: Empty -> Co, on(CUS), rate = model.flux)]
            fn adsorb() {}

            #[reaction(holds: x @ (Co | O) + Empty -> Empty + x, rate = model.hop[around[0].count(x)])]
            fn hop(x: Species) {}
        }
    };
    insta::assert_snapshot!(pretty(expand::handlers(quote!(), block)));
}
