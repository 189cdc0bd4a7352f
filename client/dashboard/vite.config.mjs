import { defineConfig } from "vite";

export default defineConfig({
  build: {
    emptyOutDir: true,
    reportCompressedSize: false,
    assetsInlineLimit: 0,
    // One style sheet, so that the order of rules does not depend on the order in which pages were opened.
    cssCodeSplit: false,
    license: { fileName: "licenses.md" },
  },
});
