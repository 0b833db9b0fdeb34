export { type Step, stepSchema } from "../../actions/definitions.ts";
