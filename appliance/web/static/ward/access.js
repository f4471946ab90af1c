import { startCredentials } from "../js/credentials.js";
import { startWatch } from "./watch.js";

startWatch();
startCredentials("/");
