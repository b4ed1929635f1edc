const LETTERS_WITHOUT_A_BASE: Record<string, string> = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ı: "i" };

/** A name that is safe everywhere, from any text: `Café Shop` gives `cafe-shop`. */
export function nameFrom(text: string, fallback: string): string {
  const plain = text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/\p{M}/gu, "")
    .replace(/[^a-z0-9]/g, (character) => LETTERS_WITHOUT_A_BASE[character] ?? "-")
    .replace(/-+/g, "-");
  return plain.replace(/^-/, "").slice(0, 40).replace(/-$/, "") || fallback;
}
