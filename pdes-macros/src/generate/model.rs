//! `#[derive(Model)]`: the model's own share of `Program`.

use super::fragments::{index, real, scoped};
use super::kinds::{Kinds, assuming_kinds};
use super::{bounds, dispatch, observables, parameters};
use crate::parse::{Model, ModelField};
use crate::tokens::{at, is_generic, local, placed_at, text, without_self};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

pub fn model(mut model: Model) -> TokenStream {
    let (ident, (_, arguments, _)) = (&model.ident, model.generics.split_for_impl());
    let this = quote!(#ident #arguments);
    let types = model.fields.iter().map(|it| &it.ty).chain(&model.edge);
    let proofs = bounds::assume(&mut model.generics, &this, quote!(SharesField), types);
    let types: Vec<_> = model.fields.iter().map(|it| without_self(&it.ty, &this)).collect();
    let threaded = bounds::threaded(&model.generics, &this, types.iter(), is_shared);
    let items = items(&model);
    scoped(quote!(#proofs #threaded #items))
}

fn is_shared(ty: &TokenStream) -> TokenStream {
    let owner = placed_at(quote!(()), ty);
    quote!(<#owner as __pdes::Shares<#ty>>::CHECK)
}

fn items(model: &Model) -> TokenStream {
    let Model { ident, name, doc, records, .. } = model;
    let generics = &assuming_kinds(model);
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let kinds = Kinds::new(model, generics);
    let (state_types, dispatching) = (kinds.definitions(), dispatch::items(&kinds));
    let (building, outputs) = (parameters::items(model), outputs(model, &kinds.types));
    let plurality = kinds.plurality();
    let edge = model.edge.as_ref().map_or(quote!(()), |edge| quote!(#edge));
    let checked_edge = match model.edge.as_ref().map(|_| is_shared(&edge)) {
        Some(check) if !is_generic(&edge, generics) => quote!(__pdes::Checked<#edge, { #check }>),
        _ => edge.clone(),
    };
    let topology = model.topology.as_ref().map_or(quote!(unreachable!()), |topology| {
        quote_spanned!(at(topology)=> Ok(__pdes::IntoTopology::<#edge>::topology(#topology)))
    });
    let sampling = match model.sampling.as_ref().map(|it| (text(it), it)) {
        Some((word, _)) if word == "rejection_free" => quote!(__pdes::Sampling::RejectionFree),
        Some((word, sampling)) if word != "thinned" => quote!(#sampling),
        _ => quote!(__pdes::Sampling::Thinned),
    };
    let until = model.until.as_ref().map_or(quote!(100.0), real);
    let stop = model.stop.as_ref().map_or(quote!(false), |stop| quote!(#stop));
    let stops = model.stop.is_some().then(|| quote! { const STOPS: bool = true; });
    let speculation_safe =
        model.speculation_safe.then(|| quote! { const SPECULATION_SAFE: bool = true; });
    let record_numbers = (0..records.len()).map(index);
    let kept = records.iter().zip(record_numbers).map(|(record, number)| {
        quote! {
            impl #parameters __pdes::Keeps<#record> for #ident #arguments #bounds {
                const INDEX: usize = #number;
            }
        }
    });
    quote! {
        #state_types

        impl #parameters ::pdes_runtime::Model for #ident #arguments #bounds {
            type Kinds = #plurality;
        }

        #(#kept)*

        impl #parameters __pdes::Program for #ident #arguments #bounds {
            type Edge = #checked_edge;

            const NAME: &'static str = #name;
            const DOC: &'static str = #doc;
            const RECORDS: &'static [__pdes::RecordType] =
                &[#(<#records as __pdes::Columns>::TYPE),*];

            #stops
            #speculation_safe
            #building

            fn topology(&self) -> __pdes::Result<::pdes_runtime::Topology<Self::Edge>> {
                #topology
            }

            fn sampling(&self) -> __pdes::Sampling {
                #sampling
            }

            fn until(&self) -> f64 {
                #until
            }

            fn stops(&self, sample: &::pdes_runtime::Sample) -> bool {
                #stop
            }

            #outputs
            #dispatching
        }
    }
}

fn outputs(model: &Model, kinds: &[syn::Type]) -> TokenStream {
    let kinds: Vec<_> = kinds.iter().map(|kind| quote!(<#kind as __pdes::Handlers>)).collect();
    let own = model.outputs().map(|(ModelField { ty, doc, .. }, output)| observables::Output {
        name: &output.name,
        doc,
        measure: quote!(<#ty as __pdes::OutputField>::MEASURE),
        hidden: output.hidden,
        scanned: output.averaged.is_some(),
        categories: None,
    });
    let widths = model.outputs().filter_map(|(_, output)| {
        let (name, width) = (&output.name, real(output.width.as_ref()?));
        Some(quote!(#name => #width,))
    });
    let derived = model.outputs().filter_map(|(ModelField { ident, .. }, output)| {
        let (name, value) = (&output.name, real(output.value.as_ref()?));
        // Nothing else reads the field, and the compiler would say so.
        Some(quote!(#name => { let _ = &self.#ident; #value }))
    });
    let (output, name) = (local("output"), local("name"));
    quote! {
        const OUTPUTS: &'static [__pdes::Output] = const {
            &__pdes::Catalog::gather(&[
                #(#kinds::FIELD_OUTPUTS, #kinds::METHOD_OUTPUTS,)*
                &[#(#own),*],
            ])
        }.outputs();

        fn bin_width(&self, #output: usize) -> f64 {
            match <Self as __pdes::Program>::OUTPUTS[#output].name {
                #(#widths)*
                #name => None #(.or(#kinds::scan_width(self, #name)))*.unwrap_or(1.0),
            }
        }

        fn labels(&self, #name: &str) -> Option<__pdes::LabelList> {
            None #(.or(#kinds::scan_labels(self, #name)))*
        }

        fn derive(&self, #output: usize, sample: &::pdes_runtime::Sample) -> f64 {
            match <Self as __pdes::Program>::OUTPUTS[#output].name { #(#derived)* _ => 0.0 }
        }
    }
}
