import { isInstalled } from "./install.mjs";
import { ensure } from "./pipeline.mjs";

// npm runs this after an install in the checkout, before packing, and when installing from a git URL.
const { npm_command: command, npm_config_omit: omitted = "", NODE_ENV, INIT_CWD } = process.env;
const installingCheckout = ["install", "ci"].includes(command) && INIT_CWD === process.cwd();
const withoutDevelopmentPackages = omitted.includes("dev") || NODE_ENV === "production";

if (installingCheckout && withoutDevelopmentPackages && !isInstalled()) {
  console.error("Not building: this install leaves out the development packages.");
} else {
  ensure("built");
}
