import { canonicalTag } from '../../config/schema/languages.js'

export const primaryLanguageOf = (tag: string): string => tag.split(/[-_]/, 1)[0]?.toLowerCase() ?? ''

const localeOf = (tag: string) => new Intl.Locale(tag.replaceAll('_', '-'))
const scriptOf = (tag: string) => localeOf(tag).maximize().script

const rightToLeftScripts = ['Adlm', 'Arab', 'Hebr', 'Mand', 'Nkoo', 'Rohg', 'Samr', 'Syrc', 'Thaa']

export const directionOf = (tag: string): 'ltr' | 'rtl' =>
  rightToLeftScripts.includes(scriptOf(tag) ?? '') ? 'rtl' : 'ltr'

/** Lists a tag and the wider ones in the same script, narrowest first: `pt-BR`, then `pt`. */
export function widening(tag: string): string[] {
  const parts = tag.split('-')
  const wider = parts.slice(1).map((_, index) => parts.slice(0, -1 - index).join('-'))
  return [tag, ...wider.filter((other) => scriptOf(other) === scriptOf(tag))]
}

/**
 * Picks the offered tag of the same language that is nearest to the asked one. The script counts most, so `zh-TW`
 * gets `zh-Hant` and not `zh`. Then comes the same region, and then no region.
 */
export function nearestTag(asked: string, offered: readonly string[]): string | undefined {
  const language = primaryLanguageOf(asked)
  const candidates = offered.filter((tag) => primaryLanguageOf(tag) === language)
  if (candidates.length < 2) return candidates[0]

  const wanted = canonicalTag(asked) ?? language
  const nearness = (tag: string) => {
    const { region } = localeOf(tag)
    const byRegion = region === undefined ? 1 : region === localeOf(wanted).region ? 2 : 0
    return tag === wanted ? 6 : byRegion + (scriptOf(tag) === scriptOf(wanted) ? 3 : 0)
  }
  return candidates.reduce((best, tag) => (nearness(tag) > nearness(best) ? tag : best))
}
