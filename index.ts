export { InputError } from "./grammar/input-error.ts";
export { type Explanation, explain } from "./report/glossary.ts";
