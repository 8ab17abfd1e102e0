// People cannot see or choose the code points that their keyboard or clipboard gives. These functions bring what
// looks the same to one form.

const invisible = /\p{Default_Ignorable_Code_Point}/gu

/** Documents and chat apps put these around text. Joiners and variation selectors are missing: they change its look. */
const layoutMarks = /[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]/g

/** Cleans free text, such as a profile field. */
export const cleanText = (typed: string): string => typed.replace(layoutMarks, '').normalize('NFC').trim()

/** Cleans a username or an email address (RFC 8265 §3.3), and undoes a phone's "smart" punctuation. */
export const cleanName = (typed: string): string =>
  typed
    .replace(invisible, '')
    .replace(/[\uff01-\uffee]/g, (wideOrNarrow) => wideOrNarrow.normalize('NFKC'))
    .replace(/\p{Zs}/gu, ' ')
    .replace(/[\u2018\u2019]/g, "'")
    .replace(/[\u2010-\u2015\u2212]/g, '-')
    .replaceAll('\u3002', '.')
    .normalize('NFC')
    .trim()

/** Lists the spellings to look a name up by. The typed one comes first, since a stored name may not be clean. */
export const nameForms = (typed: string): string[] => [...new Set([typed.trim(), cleanName(typed)])]

/** Cleans a password (RFC 8265 §4.2). Letter case, width and spaces at its ends still count. */
export const cleanPassword = (typed: string): string =>
  typed
    .replace(invisible, '')
    .replace(/\r?\n$/, '')
    .replace(/\p{Zs}/gu, ' ')
    .normalize('NFC')

/** Lists the forms that an older or an outside hash may have been made from. Plain ASCII has only one. */
export function passwordForms(typed: string): string[] {
  const clean = cleanPassword(typed)
  return [...new Set([typed, clean, clean.normalize('NFD')])]
}

/** Cleans a one-time, recovery or device code: no spaces or dashes, and digits of any script become ASCII. */
export const cleanCode = (typed: string): string =>
  typed
    .normalize('NFKC')
    .replace(invisible, '')
    .replace(/[\s\p{Pd}\u2212\u30fc]/gu, '')
    .replace(/(?!\d)\p{Nd}/gu, asciiDigit)

/** Unicode keeps each script's digits in a run from zero to nine. */
function asciiDigit(digit: string): string {
  const codePoint = digit.codePointAt(0) ?? 0
  let zero = codePoint
  while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--
  return String((codePoint - zero) % 10)
}
