// On the page of cards: print it, and tell the app which cards the drivers now have.

addEventListener("afterprint", () => fetch("printed", { method: "POST", body: document.body.dataset.printed }));
print();
