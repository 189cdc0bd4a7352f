import { defineConfig } from "vite";

export default defineConfig({
  // The default build needs Node's Buffer.
  resolve: { alias: { "csv-parse/sync": "csv-parse/browser/esm/sync" } },
  build: {
    emptyOutDir: true,
    reportCompressedSize: false,
    assetsInlineLimit: 0,
    // One style sheet, so that the order of rules does not depend on the order in which pages were opened.
    cssCodeSplit: false,
    license: { fileName: "licenses.md" },
  },
});
