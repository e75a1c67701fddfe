{
  const colourRules = ["color-contrast", "link-in-text-block"];
  let samples;

  const violations = async (context, options) => {
    const result = await axe.run(context, { resultTypes: ["violations"], ...options });
    return result.violations.flatMap((v) => v.nodes.slice(0, 3).map((n) => `${v.id}: ${n.html.slice(0, 150)} ${n.failureSummary.slice(0, 250)}`));
  };

  // An element's look is all that its contrast depends on: its own type and colours, and what lies behind it.
  const lookOf = (element, dialog) => {
    const style = getComputedStyle(element);
    const look = [element.localName, element.className, style.color, style.fontSize, style.fontWeight, style.textDecorationLine,
      getComputedStyle(element.parentElement).color, element.matches(":disabled, [aria-disabled=true], [aria-hidden=true] *"), dialog?.contains(element)];
    for (let behind = element; behind; behind = behind.parentElement) {
      const { backgroundColor, backgroundImage, opacity } = getComputedStyle(behind);
      if (backgroundColor != "rgba(0, 0, 0, 0)" || backgroundImage != "none" || opacity != "1") look.push(backgroundColor, backgroundImage.slice(0, 80), opacity);
    }
    return look.join();
  };

  const hasText = (element) =>
    element.matches("input, select, textarea") || [...element.childNodes].some((node) => node.nodeType == Node.TEXT_NODE && /[\p{L}\p{N}]{2}/u.test(node.data));

  // findLooks keeps a few elements of each look, since axe passes over one that is covered.
  window.findLooks = () => {
    scrollTo(0, 0);
    const dialog = document.querySelector("dialog[open]");
    const shown = [...document.body.querySelectorAll("*")].filter((e) => hasText(e) && e.checkVisibility({ visibilityProperty: true }));
    samples = Map.groupBy(shown, (element) => lookOf(element, dialog));
    return [...samples.keys()];
  };

  window.colourViolations = (looks) => violations({ include: looks.flatMap((look) => samples.get(look).slice(0, 3)) }, { runOnly: colourRules });

  window.otherViolations = () =>
    violations(document, { rules: { "target-size": { enabled: true }, ...Object.fromEntries(colourRules.map((rule) => [rule, { enabled: false }])) } });
}
