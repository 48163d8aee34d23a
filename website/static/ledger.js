// Above one of the ledger's tables: a search box, and a menu for each column that has few values.
function addFilters(table) {
  const container = table.table().container();
  if (container.querySelector(".ledger-filters")) return;
  const menus = Object.assign(document.createElement("div"), { className: "ledger-filters" });
  const add = (name, control) => {
    const label = document.createElement("label");
    label.append(`${name} `, control);
    menus.append(label);
  };
  table.columns().every(function () {
    const name = this.title();
    if (!["Paper", "Verdict", "Kind", "Whose"].includes(name)) return;
    const menu = Object.assign(document.createElement("select"), { name, autocomplete: "off" });
    menu.add(new Option("all", ""));
    this.data().unique().each((value) => value && menu.add(new Option(value)));
    menu.onchange = () => this.search(menu.value, { exact: Boolean(menu.value) }).draw();
    add(name, menu);
  });
  const box = Object.assign(document.createElement("input"), { type: "search", autocomplete: "off" });
  box.oninput = () => {
    const words = box.value.replace(/"?(table|figure) (\d+)"?/gi, '"$1 $2"'); // "Table 5" is one word
    table.search(words, { boundary: /^[ -~]*$/.test(words) }).draw(); // a Greek letter starts no word
  };
  add("Search", box);
  container.prepend(menus);
}
