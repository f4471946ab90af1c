import { startCredentials } from "./credentials.js";
import { startShell } from "./shell.js";

startShell();
startCredentials("/kiosk");
