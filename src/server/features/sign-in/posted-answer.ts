import { isLoginHandle, loginStatePath } from '../../http/login-state-cookies.js'
import type { RequestContext } from '../../http/page-route.js'
import type { HttpResponse } from '../../http/route.js'
import type { RedirectSource } from '../../identity/sources/source.js'

/**
 * A provider's POST comes from another site, so it has none of the Lax cookies that tie a sign-in to its browser. This
 * answers with a form that posts the same fields again from our own site. Nothing has to be stored for an anonymous
 * caller, and no cookie has to be SameSite=None.
 */
export function postAgainFromHere(
  context: RequestContext,
  provider: RedirectSource,
  state: string,
  fieldNames: readonly string[],
): HttpResponse {
  const { urls } = context.services
  // A login state that is too long for cookies travels in `state` itself, so any path will do for it.
  const url = urls.origin + loginStatePath(urls, provider.id, isLoginHandle(state) ? state : 'answer')
  const fields = fieldNames.map((name) => [name, context.typed(name)] as const).filter(([, value]) => value)
  return context.go({ kind: 'form-post', url, fields: [['state', state], ...fields] })
}
