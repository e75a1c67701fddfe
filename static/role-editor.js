// The role editor's filter, group toggles and live counts. The checkboxes are the only state:
// filtering hides them and never disables them, so a hidden selection is still saved.
"use strict";
{
	const ready = new WeakSet();
	const all = (root, selector) => [...root.querySelectorAll(selector)];
	const inputOf = (box) => box.querySelector("input");
	const isChecked = (box) => inputOf(box).checked;
	const isChanged = (box) => isChecked(box) !== "saved" in box.dataset;
	const isOpen = (box) => !inputOf(box).matches(":disabled");
	const toggleable = (group) => all(group, ".box:not([hidden])").filter(isOpen);
	const shows = { all: () => true, ticked: isChecked, changed: isChanged };
	const fieldsOf = (form) => new URLSearchParams(new FormData(form)).toString();
	let isUnsaved = () => false;
	let leaving = false;

	function filter(form) {
		const words = fold(form.querySelector("[data-filter]").value).split(/\s+/);
		const show = shows[form.querySelector("[data-show][aria-pressed=true]").dataset.show];
		for (const group of all(form, ".group")) {
			for (const box of all(group, ".box")) {
				const text = fold([group.querySelector("h3"), ...all(box, ".box-text, code")].map((part) => part.textContent).join(" "));
				box.hidden = !show(box) || !words.every((word) => text.includes(word));
			}
			group.hidden = form.querySelector(`[href="#${group.id}"]`).hidden = !group.querySelector(".box:not([hidden])");
		}
		form.querySelector("[data-no-match]").hidden = !!form.querySelector(".group:not([hidden])");
	}

	function countGroup(form, group) {
		const boxes = all(group, ".box");
		const checked = boxes.filter(isChecked).length;
		const link = form.querySelector(`[href="#${group.id}"]`);
		link.classList.toggle("some", checked > 0);
		for (const place of [group, link]) place.querySelector("[data-count]").textContent = `${checked}/${boxes.length}`;

		const toggle = group.querySelector("[data-toggle]");
		const open = toggleable(group);
		toggle.disabled = open.length === 0;
		toggle.checked = (open.length ? open : boxes).every(isChecked);
		toggle.indeterminate = !toggle.checked && (open.length ? open : boxes).some(isChecked);
	}

	function countChanges(form) {
		if (!form.querySelector(".save-bar")) return;
		const boxes = all(form, ".box");
		const changed = form.classList.contains("existing") ? boxes.filter(isChanged) : [];
		const added = changed.filter(isChecked).length;
		form.querySelector("[data-ticked]").textContent = boxes.filter(isChecked).length;
		for (const [word, count] of [["added", added], ["removed", changed.length - added]]) {
			Object.assign(form.querySelector(`[data-${word}]`), { hidden: count === 0, textContent: say(word, { count }) });
		}
	}

	function describeRank(form) {
		const chosen = form.querySelector("[name=rank]:checked");
		if (!chosen) return;
		const lower = all(form, "[name=rank]").filter((rung) => +rung.value < +chosen.value).reverse();
		const names = lower.flatMap((rung) => rung.dataset.names.split("\n")).filter(Boolean);
		const listed = names.length > 6 ? [...names.slice(0, 5), say("more-roles", { count: names.length - 5 })] : names;
		form.querySelector("[data-outranks]").textContent =
			say(names.length ? "rank-above" : "rank-lowest", { rank: chosen.value, roles: new Intl.ListFormat(locale).format(listed) });
	}

	function suggestIdentifier(form) {
		const slug = fold(form.elements.name.value).replace(/[^a-z0-9]+/g, "-").replace(/^-|-$/g, "");
		// Without a Latin letter, the server picks a free one.
		form.elements.identifier.placeholder = /[a-z]/.test(slug) ? slug : "";
	}

	function fold(text) {
		return text.normalize("NFKD").replace(/\p{Mn}/gu, "").toLowerCase();
	}

	function refresh(form) {
		for (const group of all(form, ".group")) countGroup(form, group);
		countChanges(form);
		describeRank(form);
		suggestIdentifier(form);
	}

	function setChecked(form, boxes, checked) {
		for (const box of boxes) inputOf(box).checked = checked;
		if (!checked) form.elements.all.checked = false;
	}

	function startFrom(form, ticks) {
		let leftOut = 0;
		form.elements.all.checked = false;
		all(form, ".box").slice(0, ticks.length).forEach((box, i) => {
			if (isOpen(box)) inputOf(box).checked = ticks[i] === "1";
			else if (ticks[i] === "1") leftOut++;
		});
		form.querySelector("[data-left-out]").textContent = leftOut ? say("left-out", { count: leftOut }) : "";
	}

	function onInput(form, control) {
		if (control.matches("[data-filter]")) filter(form);
		else if (control.matches("[data-toggle]")) setChecked(form, toggleable(control.closest(".group")), control.checked);
		else if (control.name === "all" && control.checked) setChecked(form, all(form, ".box").filter(isOpen), true);
		else if (control.name === "capabilities") setChecked(form, [], control.checked);
		refresh(form);
	}

	function setUp() {
		const form = document.getElementById("role-editor");
		if (!form) isUnsaved = () => false;
		if (!form || ready.has(form)) return;
		ready.add(form);

		const loaded = "unsaved" in form.dataset ? "" : fieldsOf(form);
		isUnsaved = () => !leaving && fieldsOf(form) !== loaded;
		// A browser can't point at a field that is folded away.
		form.addEventListener("invalid", ({ target }) => target.closest("details")?.setAttribute("open", ""), { capture: true });
		form.addEventListener("input", ({ target }) => {
			leaving = false;
			onInput(form, target);
		});
		form.addEventListener("keydown", (event) => {
			if (event.key === "Enter" && event.target.matches("[data-filter]")) event.preventDefault();
		});
		form.addEventListener("click", ({ target }) => {
			leaving = target.matches("[data-discard]");
			if (!target.matches("[data-show]")) return;
			for (const button of all(form, "[data-show]")) button.ariaPressed = button === target;
			filter(form);
			refresh(form);
		});
		document.getElementById("start-from").addEventListener("submit", (event) => {
			event.preventDefault();
			startFrom(form, event.target.elements.from.selectedOptions[0].dataset.ticks);
			filter(form);
			refresh(form);
		});
		refresh(form);
	}

	document.addEventListener("keydown", (event) => {
		const search = document.querySelector("[data-filter]");
		if (!search || event.key !== "/" || event.target.matches("select, textarea, [type=text], [type=search], dialog *")) return;
		event.preventDefault();
		search.focus();
	});
	// A form that is answered with another page has been saved.
	document.addEventListener("htmx:before:response", ({ detail: { ctx } }) => {
		leaving = ctx.request.method === "POST" && ctx.response.headers.has("HX-Redirect");
	});
	addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());
	document.addEventListener("htmx:after:swap", setUp);
	setUp();
}
