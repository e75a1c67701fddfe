// Keeps the rows that are ticked for a change to many, also while the list is searched, paged or renewed.
"use strict";
{
	const bar = () => document.getElementById("bulk");
	const ticks = () => [...document.querySelectorAll("[form=bulk]:enabled")];
	let form = null;
	let chosen = new Set();
	// sent is where the last form went.
	let sent = "";

	// Those that the list doesn't show now travel as hidden fields.
	function refresh() {
		if (bar() !== form) {
			// Ticks outlast everything but their own use, and the row that a change takes away.
			const kept = form && bar()?.getAttribute("action") !== sent ? [...chosen].filter((id) => !new RegExp(`/${id}/(remove|revoke)$`).test(sent)) : [];
			[form, sent, chosen] = [bar(), "", new Set([...kept, ...ticks().filter((tick) => tick.checked).map((tick) => tick.value)])];
		}
		if (!form) return;
		const elsewhere = new Set(chosen);
		for (const tick of ticks()) tick.checked = elsewhere.delete(tick.value);
		form.querySelector("[data-elsewhere]").replaceChildren(
			...[...elsewhere].map((value) => Object.assign(document.createElement("input"), { type: "hidden", name: form.dataset.name, value })),
		);
		form.querySelector("[data-chosen]").textContent = say("rows-selected", { count: chosen.size });
		form.querySelector("[data-tick-all]").hidden = ticks().every((tick) => tick.checked);
	}

	document.addEventListener("change", ({ target }) => {
		if (!target.matches("[form=bulk]")) return;
		if (target.checked) chosen.add(target.value);
		else chosen.delete(target.value);
		refresh();
	});

	document.addEventListener("click", ({ target }) => {
		if (target.matches("[data-tick-all]")) for (const tick of ticks()) chosen.add(tick.value);
		else if (target.matches("[data-tick-none]")) chosen.clear();
		else return;
		refresh();
		ticks()[0]?.focus({ preventScroll: true }); // The button has just gone.
	});

	document.addEventListener("submit", ({ target }) => (sent = target.getAttribute("action")), { capture: true });
	document.addEventListener("close", () => (sent = ""), { capture: true });
	document.addEventListener("htmx:after:swap", refresh);
	addEventListener("pageshow", () => {
		form = undefined; // The browser may have brought ticks back.
		refresh();
	});
	refresh();
}
