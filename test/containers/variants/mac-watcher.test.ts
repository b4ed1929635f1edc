import { describeVariant } from "../../support/variants/suites.ts";

describeVariant("mac-watcher");
