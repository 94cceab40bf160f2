// The diagram: a row of text for each step, laid over the drawing.
import type { Finding } from "../../summary.ts";
import type { Anchor, Arrow, Timeline } from "../timeline.ts";
import { fill, html, reveal } from "./dom.ts";
import { draw } from "./drawing.ts";
import { Geometry, ROW_HEIGHT } from "./geometry.ts";
import type { Life } from "./layout.ts";

const HEADING_HEIGHT = 44;

function placed(element: HTMLElement, box: { left?: number; top?: number; width?: number }): HTMLElement {
  for (const [name, value] of Object.entries(box))
    element.style.setProperty(name === "width" ? "max-width" : name, `${value}px`);
  return element;
}

export class Diagram {
  readonly element = html("div", "diagram");
  private rows: HTMLElement[] = [];
  private arrows: readonly SVGElement[] = [];

  constructor(
    private readonly timeline: Timeline,
    private readonly onPick: (row: number) => void,
  ) {
    Object.assign(this.element, { tabIndex: 0, role: "listbox", ariaLabel: `The ${timeline.unit}s, in order` });
  }

  /** Call it once the element is on the page, and when its width changes. */
  draw(): void {
    const { timeline } = this;
    const { rows, loopsFrom, ending } = timeline;
    const at = new Geometry(timeline, this.element.clientWidth);
    const drawing = draw(timeline, at);
    this.arrows = drawing.arrows;
    this.rows = rows.map((_, row) => this.drawRow(row, at));
    const rule = (kind: string, text: string, top: number): HTMLElement =>
      placed(html("div", `rule ${kind}`, html("span", "", text)), { top });
    const rules = rows.flatMap(({ gap }, row) => [
      ...(gap ? [rule("gap", gap, at.top(row) - ROW_HEIGHT * (row === loopsFrom ? 2 : 1))] : []),
      ...(row === loopsFrom ? [rule("loop", "from here the steps repeat for ever", at.top(row) - ROW_HEIGHT)] : []),
    ]);
    if (ending) rules.push(rule("ending", ending, at.top(rows.length - 1) + ROW_HEIGHT * 1.25));
    const canvas = html("div", "canvas", drawing.element, ...rules, ...this.rows);
    const headings = html("div", at.wide ? "lanes" : "lanes narrow");
    for (const part of [headings, canvas]) part.style.width = `${at.width}px`;
    fill(this.element, headings, canvas);
    this.element.onscroll = () => fill(headings, html("small", "number", timeline.unit), ...this.headings(at));
    this.element.dispatchEvent(new Event("scroll"));
  }

  /** Where threads share a column, it is headed by the one that is most in sight. */
  private headings(at: Geometry): HTMLElement[] {
    const { scrollTop, clientHeight } = this.element;
    const inSight = ({ first, last }: Life): number =>
      Math.min(at.y(last), scrollTop + clientHeight - HEADING_HEIGHT) - Math.max(at.top(first), scrollTop);
    const byColumn = new Map<number, HTMLElement>();
    const lives = [...at.lives.entries()].filter(([, life]) => at.ownColumns || inSight(life) > 0);
    for (const [lane, { column }] of lives.sort(([, a], [, b]) => inSight(a) - inSight(b))) {
      const { name, detail } = this.timeline.lanes[lane] ?? {};
      const heading = html("div", "lane", html("b", "", name), at.wide && html("small", "", detail));
      byColumn.set(column, placed(heading, { left: at.x(lane) - 8, width: at.wide ? at.cell(lane).width : 64 }));
    }
    return [...byColumn].sort(([a], [b]) => a - b).map(([, heading]) => heading);
  }

  private drawRow(row: number, at: Geometry): HTMLElement {
    const { rows, lanes, arrows } = this.timeline;
    const { number, lane, kind, text, result } = rows[row] as Timeline["rows"][number];
    const sent = arrows.filter(({ from, fate }) => from === row && fate !== "created");
    const tag = ({ signal, fate, to }: Arrow): HTMLElement =>
      html(
        "span",
        `tag ${fate}`,
        to === row && (fate === "merged" || fate === "discarded") ? `${signal} ${fate}` : signal,
      );
    // The target's cell is free, since only one thread acts in a row.
    const far = at.wide ? sent.filter((arrow) => arrow.lane !== lane) : [];
    const near = sent.filter((arrow) => !far.includes(arrow)).slice(0, 2);
    const element = html(
      "div",
      `row ${kind}`,
      html("span", "number", String(number)),
      !at.ownColumns && html("span", "who", lanes[lane]?.name),
      placed(
        html(
          "span",
          "cell",
          html("span", "text", text),
          result && html("span", "text result", result),
          ...near.map(tag),
        ),
        at.cell(lane),
      ),
      ...[...new Set(far.map((arrow) => arrow.lane))].map((target) =>
        placed(html("span", "cell", ...far.filter((arrow) => arrow.lane === target).map(tag)), at.cell(target)),
      ),
    );
    Object.assign(element, { id: `row-${row}`, role: "option", onclick: () => this.onPick(row) });
    return placed(element, { top: at.top(row) });
  }

  /** Tints the rows of every finding, and those that explain the current one. */
  mark(findings: readonly Finding[], current: Anchor | undefined): void {
    const related = new Set(current?.related.map(([row]) => row));
    this.rows.forEach((element, row) => {
      element.classList.toggle("related", related.has(row));
      const found = findings[this.timeline.anchors.findIndex((anchor) => anchor.row === row)];
      if (found) element.dataset.level = found.level;
    });
  }

  select(row: number): void {
    for (const element of this.element.querySelectorAll("[aria-selected]")) element.ariaSelected = null;
    this.timeline.arrows.forEach(({ from, to, fate }, i) => {
      this.arrows[i]?.classList.toggle("selected", from === row || (to === row && fate !== "pending"));
    });
    const element = this.rows[row];
    if (!element) return;
    element.ariaSelected = "true";
    this.element.setAttribute("aria-activedescendant", element.id);
    reveal(this.element, element, 4 * ROW_HEIGHT);
  }
}
