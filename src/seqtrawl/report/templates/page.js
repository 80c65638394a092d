for (const figure of document.querySelectorAll(".queries")) {
  const [search, kind, output] = figure.querySelectorAll("input, select, output");
  const rows = Array.from(figure.querySelectorAll("tbody tr"), (element) => ({
    element,
    kind: element.cells[1].textContent,
    text: [element.cells[0], element.querySelector("summary")]
      .map((part) => part?.textContent.toLowerCase())
      .join(" "),
  }));
  const filter = () => {
    const wanted = search.value.trim().toLowerCase();
    let shown = 0;
    for (const row of rows) {
      const fits = row.text.includes(wanted) && ["", row.kind].includes(kind.value);
      row.element.hidden = !fits;
      shown += fits;
    }
    output.textContent = `${shown.toLocaleString("en")} of ${rows.length.toLocaleString("en")} listed`;
  };
  figure.addEventListener("input", filter);
  filter();
}
