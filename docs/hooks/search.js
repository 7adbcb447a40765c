// Replaces the search of MkDocs, whose worker and index a browser will not load from disk.
function showMatches(sections, query, results) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const hits = (text) => words.filter((word) => text.toLowerCase().includes(word)).length;
  const found = sections
    .filter((section) => words.length && hits(`${section.title} ${section.text}`) === words.length)
    .sort((a, b) => hits(b.title) - hits(a.title));
  results.replaceChildren(...(found.length ? found.slice(0, 50).map(entry) : ["No results found"]));

  function entry(section) {
    const made = (tag, fields) => Object.assign(document.createElement(tag), fields);
    const start = Math.max(0, section.text.toLowerCase().indexOf(words[0]) - 80);
    const article = made("article");
    article.append(
      made("a", { href: section.location, textContent: section.title }),
      made("p", { textContent: `…${section.text.slice(start, start + 240)}…` }),
    );
    return article;
  }
}

function startSearch(sections) {
  const input = document.getElementById("mkdocs-search-query");
  const results = document.getElementById("mkdocs-search-results");
  input.value = new URLSearchParams(location.search).get("q") ?? "";
  input.oninput = () => showMatches(sections, input.value, results);
  input.oninput();
}

if (document.getElementById("mkdocs-search-results")) {
  document.body.append(Object.assign(document.createElement("script"), { src: "search/index.js" }));
}
