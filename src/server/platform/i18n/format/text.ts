const PLACEHOLDER = /\{(\w+)\}/g

/** The placeholders that hold a number, which chooses the plural form. */
const NUMBERS = ['count', 'limit'] as const

type Values<Template extends string, Seen = never> = Template extends `${string}{${infer Name}}${infer Rest}`
  ? Name extends Seen
    ? Values<Rest, Seen>
    : [Name extends (typeof NUMBERS)[number] ? number : string, ...Values<Rest, Seen | Name>]
  : []

/** A text that is called with a value for each of its placeholders. */
export interface Text<Given extends unknown[] = (string | number)[]> {
  (...values: Given): string
  readonly english: string
}

/** A text for each plural category that a language has (Unicode CLDR). */
export type PluralForms = Readonly<Partial<Record<Intl.LDMLPluralRule, string>> & { other: string }>

/** The English texts. A plain string may hold placeholders too, which a page fills with markup. */
export interface Catalogue {
  readonly [key: string]: string | Text<never> | Catalogue
}

/** The same texts in another language, as a language file gives them. */
export type Translation<English> = {
  readonly [Key in keyof English]: English[Key] extends string
    ? string
    : English[Key] extends Text<never>
      ? string | PluralForms
      : Translation<English[Key]>
}

export const placeholdersIn = (template: string): string[] => [
  ...new Set(Array.from(template.matchAll(PLACEHOLDER), ([, name = '']) => name)),
]

export const isNumber = (placeholder: string): boolean => NUMBERS.some((name) => name === placeholder)

/** Fills all placeholders in one pass, so a value that looks like a placeholder stays as it is. */
export const fill = (template: string, values: Readonly<Record<string, unknown>>): string =>
  template.replace(PLACEHOLDER, (whole, name) => (Object.hasOwn(values, name) ? String(values[name]) : whole))

const valuesByName = (english: string, values: readonly unknown[]) =>
  Object.fromEntries(placeholdersIn(english).map((name, index) => [name, values[index]]))

/** Defines an English text. It takes its values in the order in which its placeholders first appear. */
export const text = <Template extends string>(english: Template): Text<Values<Template>> =>
  Object.assign((...values: unknown[]) => fill(english, valuesByName(english, values)), { english })

/** The translation is called as the English text is, whatever order it puts the values in. */
export function translatedText(
  { english }: Text<never>,
  given: string | PluralForms,
  language: string,
): Text {
  const formFor = (values: readonly unknown[]) => {
    if (typeof given === 'string') return given
    const number = Number(values[placeholdersIn(english).findIndex(isNumber)])
    return given[new Intl.PluralRules(language).select(number)] ?? given.other
  }
  return Object.assign((...values: unknown[]) => fill(formFor(values), valuesByName(english, values)), {
    english,
  })
}
