import { notInstalled } from "../../support/needs.ts";
import { describeVariant } from "../../support/variants/suites.ts";

describeVariant("busybox-host", notInstalled("busybox", "sqlite3"));
