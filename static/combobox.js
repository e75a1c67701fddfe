// Turns a text field into a combobox, whose options htmx fetches. The focus stays in the field.
"use strict";
{
	const listOf = (field) => document.getElementById(field.dataset.combobox);
	const fieldOf = (list) => document.querySelector(`[data-combobox="${list.id}"]`);
	const optionsOf = (list) => [...list.querySelectorAll("[role=option]:not([aria-disabled])")];
	const activeIn = (list) => (list.hidden ? null : list.querySelector("[aria-selected=true]"));
	const staysOpen = (field) => !!field.closest(".quick-search");
	const noteOf = (field) => field.closest(".field")?.querySelector("[data-picked]");

	function activate(field, option) {
		optionsOf(listOf(field)).forEach((other, i) => {
			other.id = `${field.dataset.combobox}-${i}`;
			other.ariaSelected = other === option;
		});
		if (option) field.setAttribute("aria-activedescendant", option.id);
		else field.removeAttribute("aria-activedescendant");
		option?.scrollIntoView({ block: "nearest" });
	}

	function show(field, open) {
		const list = listOf(field);
		list.hidden = !open;
		field.ariaExpanded = open;
		// What was typed in full stays as it is on Enter, although it may be the start of another name.
		const options = optionsOf(list);
		activate(field, open ? (options.find((option) => option.dataset.value === field.value) ?? (staysOpen(field) ? options[0] : null)) : null);
	}

	function pick(field, option) {
		if (option.href) return location.assign(option.href);
		field.value = option.dataset.value;
		const label = option.querySelector(".strong").textContent;
		noteOf(field).textContent = label === field.value ? "" : label;
		show(field, false);
	}

	function move(field, by) {
		const list = listOf(field);
		if (list.hidden) return field.dispatchEvent(new Event("suggest"));
		const options = optionsOf(list);
		const at = options.indexOf(activeIn(list));
		activate(field, options.at(at < 0 && by < 0 ? -1 : (at + by) % options.length));
	}

	function setUp() {
		for (const field of document.querySelectorAll("[data-combobox]:not([role])")) {
			Object.assign(field, { role: "combobox", ariaAutoComplete: "list" });
			field.setAttribute("aria-controls", field.dataset.combobox);
			show(field, staysOpen(field));
		}
	}

	document.addEventListener("keydown", (event) => {
		const field = event.target;
		if (event.key?.toLowerCase() === "k" && (event.ctrlKey || event.metaKey) && !document.querySelector("dialog[open]") && document.getElementById("open-search")) {
			document.getElementById("open-search").click();
		} else if (!field.matches?.("[data-combobox]") || event.isComposing) return;
		else if (event.key === "ArrowDown" || event.key === "ArrowUp") move(field, event.key === "ArrowDown" ? 1 : -1);
		else if (event.key === "Enter" && activeIn(listOf(field))) pick(field, activeIn(listOf(field)));
		else if (event.key === "Escape" && staysOpen(field)) field.closest("dialog").close();
		else if (event.key === "Escape" && !listOf(field).hidden) show(field, false);
		else return;
		event.preventDefault();
	});

	// The options are of the text before, so Enter must not take one of them.
	document.addEventListener("input", ({ target }) => {
		if (!target.matches("[data-combobox]")) return;
		activate(target, null);
		noteOf(target)?.replaceChildren();
	});

	// Without this the field would lose the focus, and its list would close before the click.
	document.addEventListener("mousedown", (event) => event.target.closest?.(".options") && event.preventDefault());

	document.addEventListener("click", ({ target }) => {
		const option = target.closest("[role=option][data-value]");
		if (option) pick(fieldOf(option.closest(".options")), option);
		else if (target.matches("[data-combobox]") && listOf(target).hidden) target.dispatchEvent(new Event("suggest"));
	});

	document.addEventListener("focusout", ({ target }) => {
		if (target.matches?.("[data-combobox]") && listOf(target) && !staysOpen(target)) show(target, false);
	});

	document.addEventListener("htmx:after:swap", ({ detail: { ctx } }) => {
		setUp();
		const field = ctx.sourceElement;
		if (field?.matches?.("[data-combobox]") && field.isConnected) show(field, staysOpen(field) || field === document.activeElement);
	});
	setUp();
}
