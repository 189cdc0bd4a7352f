import { generateClients } from "./generate-clients.mjs";

generateClients();
