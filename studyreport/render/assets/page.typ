#set document(date: none)
#set page(paper: "a4", margin: 1in, numbering: "1")
#set text(font: "Libertinus Serif", size: 11pt, lang: "en", region: "gb")
#set par(justify: true, leading: 0.7em, spacing: 1.1em)
#set super(typographic: false, size: 0.7em)
#set sub(typographic: false, size: 0.7em)
#set table(stroke: none)
// Only a labelled table or figure has a number, as in the other formats, and the cross-reference filter gives it.
#set figure(numbering: none)
#show heading: set block(above: 1.5em, below: 0.8em)
#show heading.where(level: 1): set text(13pt)
#show heading.where(level: 2): set text(11.5pt)
// A citation style without a reference list leaves links with no target.
#show link: it => context if type(it.dest) == label and query(it.dest).len() == 0 { it.body } else { it }
#show "n/N": box
#show <refs>: set text(10pt)
#show <refs>: set par(justify: false, spacing: 0.8em)

#let horizontalrule = line(length: 100%, stroke: 0.5pt)
#let divider() = horizontalrule
#let sr-table(caption, body) = {
  block(sticky: true, above: 1.6em, below: 0.7em, text(10pt, caption))
  body
  v(0.6em)
}
// A tall figure floats, so that the text fills the page that it does not fit on. So do all after it, to stay in order.
#let sr-floating = state("sr-floating", false)
#let sr-figure(caption, body) = context {
  let whole = block(breakable: false, above: 1.6em, below: 1.6em, width: 100%, {
    align(center, body)
    text(10pt, caption)
  })
  let tall = measure(body).height > 4in
  if tall or sr-floating.get() { place(bottom, float: true, clearance: 1.6em, whole) } else { whole }
  if tall { sr-floating.update(true) }
}
$for(header-includes)$
$header-includes$
$endfor$

#align(center)[
  #set par(justify: false)
  #text(17pt, weight: "bold", hyphenate: false)[$title$]
$if(subtitle)$

  #text(13pt)[$subtitle$]
$endif$
$for(author)$

  $if(author.name)$$author.name$$else$$author$$endif$
$endfor$
$if(date)$

  $date$
$endif$
]
$if(abstract)$

= Abstract

$abstract$
$endif$

$body$
