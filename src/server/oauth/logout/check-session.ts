import { anyone } from '../../../policy/index.js'
import { redirectOriginDigest } from '../../config/client-traits.js'
import { cookieName } from '../../http/cookies.js'
import { pageRoute } from '../../http/page-route.js'
import { json, type Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { checkSessionPage } from './check-session-page.js'

/**
 * The frame responds only to the origins of clients' redirect URIs (Session Management §3.2), so that other sites
 * cannot learn whether someone is signed in. The page cannot list every stored client's. It has the config's, and the
 * referrer's if that is a client's, and its script asks this route about any other.
 */
export function checkSessionRoute(services: Services): Route {
  const { clients, registry, urls } = services
  return pageRoute(services, {
    name: 'checkSession',
    methods: ['GET'],
    policy: anyone,
    async handle({ params, headers, show }) {
      const asked = params.optional('origin_digest')
      if (asked !== undefined) return json(200, await clients.hasRedirectOrigin(asked))

      const origins = new Set(registry().configuredRedirectOrigins)
      const referrer = redirectOriginDigest(headers.referer ?? '')
      if (referrer && (await clients.hasRedirectOrigin(referrer))) origins.add(referrer)
      return show(checkSessionPage({ cookieName: cookieName(urls, 'sessionId'), origins: [...origins] }))
    },
  })
}
