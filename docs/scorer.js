// Sphinx ranks a page by its best word alone. Here each word of the query in its title counts too.
var Scorer = {
  score: ([, title, , , score]) => {
    const words = (text) => text.toLowerCase().match(/\w+/g) || [];
    const query = words(new URLSearchParams(location.search).get("q") || "");
    return score + 20 * query.filter((word) => words(title).includes(word)).length;
  },
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: { 0: 15, 1: 5, 2: -5 },
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
};
