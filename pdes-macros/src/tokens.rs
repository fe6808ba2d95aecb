//! Small jobs on tokens and names that every stage needs.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Attribute, Expr, ExprLit, GenericParam, Generics, Lit, Meta, ext::IdentExt};

/// A name without its `r#`.
pub fn name(ident: &Ident) -> String {
    ident.unraw().to_string()
}

/// Tokens as a person would write them.
pub fn text(tokens: impl ToTokens) -> String {
    let tight = [" <", "< ", " >", " ::", ":: ", " ,", " ;", "& ", " .", ". ", "= "];
    let spaced = tokens.to_token_stream().to_string().replace('\n', " ");
    tight.iter().fold(spaced, |text, gap| text.replace(gap, gap.trim()))
}

/// Tokens with the user's own spacing, on one line. Only the compiler knows where they stand.
pub fn as_written(tokens: impl ToTokens) -> String {
    if !proc_macro::is_available() {
        return text(tokens);
    }
    let (mut written, mut end) = (String::new(), None);
    for token in tokens.into_token_stream() {
        let span = token.span().unwrap();
        let is_apart = end.is_some_and(|end| end != (span.line(), span.column()));
        if is_apart && !is_punct(Some(&token), '.') {
            written.push(' ');
        }
        end = Some((span.end().line(), span.end().column()));
        written += &match &token {
            TokenTree::Group(group) => {
                let empty = Group::new(group.delimiter(), TokenStream::new()).to_string();
                let (open, close) = empty.split_at(empty.len().min(1));
                format!("{open}{}{}", as_written(group.stream()), close.trim())
            }
            other => other.to_string(),
        };
    }
    written
}

/// `CamelCase` as `camel-case`.
pub fn kebab(ident: &Ident) -> String {
    let letters: Vec<char> = name(ident).replace('_', "-").chars().collect();
    let starts_word = |k: usize| {
        let ends_acronym = letters.get(k + 1).is_some_and(|next| next.is_lowercase());
        k > 0
            && letters[k].is_uppercase()
            && letters[k - 1] != '-'
            && (!letters[k - 1].is_uppercase() || ends_acronym)
    };
    let spell = |k| starts_word(k).then_some('-').into_iter().chain(letters[k].to_lowercase());
    (0..letters.len()).flat_map(spell).collect()
}

/// A variable that the user's own expressions cannot see or be shadowed by.
pub fn local(name: &str) -> Ident {
    Ident::new(name, Span::mixed_site())
}

/// The span of generated code for which errors point at `tokens`, and lints stay silent.
pub fn at(tokens: impl ToTokens) -> Span {
    let first = tokens.to_token_stream().into_iter().next();
    first.map_or_else(Span::call_site, |token| Span::call_site().located_at(token.span()))
}

/// The doc comment, with the lines of each paragraph joined.
pub fn doc(attributes: &[Attribute]) -> String {
    let line = |attribute: &Attribute| match &attribute.meta {
        Meta::NameValue(pair) if pair.path.is_ident("doc") => match &pair.value {
            Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) => Some(text.value().trim().to_owned()),
            _ => None,
        },
        _ => None,
    };
    let lines: Vec<String> = attributes.iter().filter_map(line).collect();
    let paragraphs = lines.split(String::is_empty).filter(|lines| !lines.is_empty());
    paragraphs.map(|lines| lines.join(" ")).collect::<Vec<_>>().join("\n\n")
}

/// Whether the expression is the variable of this name.
pub fn is_variable<N: ?Sized>(expression: &Expr, name: &N) -> bool
where
    Ident: PartialEq<N>,
{
    match expression {
        Expr::Path(path) => path.path.is_ident(name),
        Expr::Group(group) => is_variable(&group.expr, name),
        _ => false,
    }
}

pub fn is_punct(token: Option<&TokenTree>, symbol: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == symbol)
}

/// Calls `visit` with each list of tokens, nested ones included.
pub fn each_level(tokens: TokenStream, visit: &mut impl FnMut(&[TokenTree])) {
    let tokens: Vec<_> = tokens.into_iter().collect();
    visit(&tokens);
    for token in tokens {
        if let TokenTree::Group(group) = token {
            each_level(group.stream(), visit);
        }
    }
}

/// Whether the token at `k` comes after a lone dot, as a field or a method does.
pub fn is_member(tokens: &[TokenTree], k: usize) -> bool {
    k > 0 && is_punct(tokens.get(k - 1), '.') && !(k > 1 && is_punct(tokens.get(k - 2), '.'))
}

/// The first use of a variable of this name.
pub fn mention(tokens: impl ToTokens, variable: &str) -> Option<Ident> {
    let mut found = None;
    each_level(tokens.to_token_stream(), &mut |level| {
        for (k, token) in level.iter().enumerate() {
            if let TokenTree::Ident(ident) = token
                && ident == variable
                && !is_member(level, k)
            {
                found.get_or_insert_with(|| ident.clone());
            }
        }
    });
    found
}

/// Whether the tokens call a function of this name, which a variable must then not shadow.
pub fn is_called(tokens: impl ToTokens, function: &str) -> bool {
    let mut found = false;
    each_level(tokens.to_token_stream(), &mut |level| {
        found |= level.windows(2).enumerate().any(|(k, pair)| {
            matches!(pair, [TokenTree::Ident(name), TokenTree::Group(arguments)]
                if name == function && arguments.delimiter() == proc_macro2::Delimiter::Parenthesis)
                && !is_member(level, k)
                && !is_punct(level.get(k.wrapping_sub(1)), ':')
        });
    });
    found
}

/// Rewrites tokens at every depth. Where `replace` matches at the start of the tokens that it is
/// given, it returns how many it takes and what stands for them.
pub fn rewrite(
    tokens: TokenStream,
    replace: &mut impl FnMut(&[TokenTree]) -> Option<(usize, TokenStream)>,
) -> TokenStream {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let (mut rest, mut result) = (&tokens[..], TokenStream::new());
    while let Some(token) = rest.first() {
        let (taken, new) = replace(rest).unwrap_or_else(|| match token {
            TokenTree::Group(old) => {
                let mut group = Group::new(old.delimiter(), rewrite(old.stream(), replace));
                group.set_span(old.span());
                (1, group.into_token_stream())
            }
            other => (1, other.into_token_stream()),
        });
        result.extend(new);
        rest = &rest[taken..];
    }
    result
}

/// The tokens with `Self` spelled out, for use outside the item that they come from.
pub fn without_self(tokens: impl ToTokens, owner: impl ToTokens) -> TokenStream {
    rewrite(tokens.into_token_stream(), &mut |rest| match &rest[0] {
        TokenTree::Ident(ident) if ident == "Self" => Some((1, owner.to_token_stream())),
        _ => None,
    })
}

/// Whether the tokens use any of the generic parameters.
pub fn is_generic(tokens: impl ToTokens, generics: &Generics) -> bool {
    generics.params.iter().any(|parameter| {
        let name = match parameter {
            GenericParam::Lifetime(it) => &it.lifetime.ident,
            GenericParam::Type(it) => &it.ident,
            GenericParam::Const(it) => &it.ident,
        };
        mention(&tokens, &name.to_string()).is_some()
    })
}

/// `head` and then `tail`, so placed that an error on the two marks all of `tokens`.
pub fn covering(tokens: impl ToTokens, head: TokenStream, mut tail: Group) -> TokenStream {
    tail.set_span(at(tokens.to_token_stream().into_iter().last()));
    let head = head.into_iter().map(|mut token| {
        token.set_span(at(&tokens));
        token
    });
    head.chain([tail.into()]).collect()
}

/// `tokens`, so placed that an error on them marks the start of `others`.
pub fn placed_at(tokens: impl ToTokens, others: impl ToTokens) -> TokenStream {
    rewrite(tokens.into_token_stream(), &mut |rest| {
        let mut token = rest[0].clone();
        token.set_span(token.span().located_at(at(&others)));
        Some((1, token.into()))
    })
}
