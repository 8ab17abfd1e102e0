import { isLocalUrl } from '../../wire/local-url.js'
import { openPending, pendingFromReturnUrl } from '../identity/sessions/pending-authorization.js'
import { languagesOf, type Texts } from '../platform/i18n/index.js'
import type { HttpRequest } from './route.js'
import type { Needs } from './services.js'

type Dependencies = Needs<'settings' | 'vault' | 'clock' | 'urls'>

/**
 * Picks the language by the `ui_locales` of this request, then of the pending authorize request, then by
 * `Accept-Language`.
 */
export function textsOf(
  services: Dependencies,
  { query, body, headers }: Pick<HttpRequest, 'query' | 'body' | 'headers'>,
): Texts {
  const params = new URLSearchParams(`${body}&${query}`)
  const asked = params.get('ui_locales') || pendingLocales(services, params) || ''
  return languagesOf(services.settings).textsFor(
    ...asked.split(' ', 20),
    ...acceptedLanguages(headers['accept-language'] ?? ''),
  )
}

function pendingLocales(services: Dependencies, params: URLSearchParams): string | undefined {
  const sealed = params.get('pending')
  const returnUrl = params.get('returnUrl') ?? params.get('ReturnUrl')
  try {
    if (sealed) return localesIn(openPending(services, sealed)?.entries)
    if (!isLocalUrl(returnUrl)) return undefined
    const pending = pendingFromReturnUrl(services, returnUrl)
    return localesIn(pending?.entries ?? new URL(returnUrl, services.urls.origin).searchParams)
  } catch {
    // The pending request is invalid. The page that reports this still needs a language.
    return undefined
  }
}

const localesIn = (entries: Iterable<readonly [string, string]> = []) =>
  [...entries].find(([name]) => name === 'ui_locales')?.[1]

/** Lists the languages of `Accept-Language`, the preferred one first (RFC 9110 §12.5.4). */
const acceptedLanguages = (header: string): string[] =>
  header
    .split(',', 20)
    .map((item) => item.split(/;\s*q=/i))
    .map(([tag = '', weight = '1']) => ({ tag: tag.trim(), weight: Number(weight) }))
    .filter(({ weight }) => weight > 0)
    .sort((one, other) => other.weight - one.weight)
    .map(({ tag }) => tag)
