import { isRecord } from '../../wire/options.js'
import type { ResponseMode } from './options.js'

/** The callback's URL, whole or starting at its path. Or the posted form, as text or parsed. */
export type AuthorizeAnswer = string | URL | URLSearchParams | FormData | Readonly<Record<string, unknown>>

type Pairs = (readonly [name: string, value: unknown])[]

/** Reads the parameters from the place that `mode` names. A repeated parameter appears twice. */
export function parametersIn(response: AuthorizeAnswer, mode: ResponseMode): Pairs {
  if (response instanceof URL) return parametersInUrl(response.href, mode)
  if (typeof response === 'string') {
    const isUrl = /^[/?#]/.test(response) || URL.canParse(response)
    return isUrl ? parametersInUrl(response, mode) : [...new URLSearchParams(response)]
  }
  if (response instanceof URLSearchParams || response instanceof FormData) return [...response]
  if (!isRecord(response)) return []
  return Object.entries(response).flatMap(([name, value]) =>
    [value ?? []].flat().map((item) => [name, item] as const),
  )
}

function parametersInUrl(url: string, mode: ResponseMode): Pairs {
  const [, query = '', fragment = ''] = /^[^?#]*(?:\?([^#]*))?(?:#(.*))?$/s.exec(url) ?? []
  if (mode === 'fragment' && fragment) return [...new URLSearchParams(fragment)]
  // A server that rejects the response type or mode sends its error in the query.
  const parameters = new URLSearchParams(query)
  return mode === 'query' || parameters.get('error') ? [...parameters] : []
}
