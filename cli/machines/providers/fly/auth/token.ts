import { VesselError } from "../../../../core/errors.ts";

export const HOW_TO_GET_A_TOKEN =
  "Get a lasting token with `fly tokens create org -o personal`, or under Tokens in Fly's dashboard, and give it to `vessel auth -t -`.";

const SCHEMES = /^(?:(?:bearer|flyv1)(?:\s+|$))+/i;
const MACAROON = /^(?:fm1r|fm1a|fm2)_/;

/** A Fly token in any of its forms. Its parts are private, so that printing it or an error that holds it shows none. */
export class Token {
  readonly #macaroons: string[];
  readonly #userTokens: string[];

  /** `origin` says where the text came from, in words that can follow "the token". */
  constructor(
    text: string,
    readonly origin: string,
  ) {
    const unquoted = text.trim().replace(/^(["'])(.*)\1$/s, "$2");
    const parts = unquoted
      .split(",")
      .map((part) => part.trim().replace(SCHEMES, ""))
      .filter(Boolean);
    if (parts.length === 0) throw new VesselError(`The Fly token ${origin} is empty.`, HOW_TO_GET_A_TOKEN);
    if (parts.some((part) => /[^\x21-\x7e]/.test(part))) {
      throw new VesselError(
        `The Fly token ${origin} has a space, a line break or a character that no token has.`,
        "Copy it again, whole and on one line.",
      );
    }
    this.#macaroons = parts.filter((part) => MACAROON.test(part));
    this.#userTokens = parts.filter((part) => !MACAROON.test(part));
  }

  /** Only flyctl's login mixes both kinds, and its macaroons soon expire unless flyctl renews them. */
  get isLogin(): boolean {
    return this.#macaroons.length > 0 && this.#userTokens.length > 0;
  }

  reveal(): string {
    return [...this.#macaroons, ...this.#userTokens].join(",");
  }

  /** Only GraphQL is sent a login's user token. All else takes the macaroons alone, where there are any. */
  get narrowed(): string {
    return this.#macaroons.join(",") || this.reveal();
  }

  authorization(api: "rest" | "graphql"): string {
    if (this.#macaroons.length === 0) return `Bearer ${this.reveal()}`;
    return `FlyV1 ${api === "rest" ? this.narrowed : this.reveal()}`;
  }

  /** For text from a server, which may quote the request. */
  redact(text: string): string {
    const parts = [...this.#macaroons, ...this.#userTokens].filter((part) => part.length >= 8);
    return parts.reduce((rest, part) => rest.replaceAll(part, "[token]"), text);
  }
}
