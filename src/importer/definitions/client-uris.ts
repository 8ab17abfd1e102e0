import { quote } from '../../server/config/problems/problem.js'
import { clientUriProblems } from '../../server/config/rules/client-uris.js'
import { percentEncoded } from '../../server/core/urls.js'
import { type Field, readEach } from './field.js'

type UriList = 'redirectUris' | 'postLogoutRedirectUris' | 'allowedCorsOrigins'

/** Drops invalid URIs, so that the rest of the client can be imported. */
function usable(list: Field, key: UriList, adapt: (uri: string) => string) {
  const uris = readEach(list.items(), 'dropped', (item) => {
    const written = item.requiredText()
    const uri = adapt(written.trim())
    const [problem] = clientUriProblems({ [key]: [uri] })
    if (problem) item.refuse(problem.message)
    const demand = key === 'postLogoutRedirectUris' ? '' : ', which is what the app must send'
    if (uri !== written) item.report('note', `became ${quote(uri)}${demand}`)
    return uri
  })
  return [...new Set(uris)]
}

/** RFC 6749 §3.1.2 allows no fragment, though IdentityServer4 does. */
export const readRedirectUris = (list: Field): string[] =>
  usable(list, 'redirectUris', (uri) => percentEncoded(uri.replace(/#.*/s, '')))

export const readPostLogoutUris = (list: Field): string[] =>
  usable(list, 'postLogoutRedirectUris', percentEncoded)

/** IdentityServer4 ignores case in origins, so they are normalised to the form that browsers send. */
export const readOrigins = (list: Field): string[] =>
  usable(list, 'allowedCorsOrigins', (origin) => {
    const url = URL.canParse(origin) ? new URL(origin) : undefined
    return url ? `${url.protocol}//${url.host}` : origin
  })
