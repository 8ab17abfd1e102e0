import { anyone } from '../../../policy/index.js'
import { handoffPage } from '../../pages/handoff.js'
import { OAuthError } from '../../protocol/errors.js'
import { type Handoff, type HandoffTerms, handoffBehind } from '../../protocol/handoff/link.js'
import { requestHandoff } from '../../protocol/handoff/request.js'
import type { Services } from '../../services.js'
import { endpoint } from '../endpoint.js'
import { pageRoute, type Visit } from '../page-route.js'
import type { Answer, Route } from '../route.js'
import { beginSession } from '../sign-in.js'

export const handoffRoutes = (services: Services): Route[] => [
  endpoint(services, { name: 'handoff', methods: ['POST'], policy: anyone, rule: requestHandoff }),
  pageRoute(services, {
    name: 'handoffLink',
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    handle: (visit) => followLink(visit, visit.services),
  }),
]

async function followLink(visit: Visit, services: Services): Promise<Answer> {
  const { store, addresses } = services
  const token = visit.params.required('token')
  const open = async (how: 'peek' | 'spend') => {
    const handoff = await handoffBehind(services, await store.links[how]<HandoffTerms>('handoff', token))
    if (handoff) return handoff
    throw new OAuthError(
      'invalid_request',
      'this link has expired or has been used; go back to the app that you came from',
      { status: 410 },
    )
  }

  const handoff = await open('peek')
  if (mustAsk(visit, handoff)) {
    const { name } = handoff.user.fromProviders?.[handoff.authentication.idp]?.claims ?? {}
    return visit.show(
      handoffPage({
        action: addresses.path('handoffLink'),
        hidden: { csrf: visit.formToken(), token },
        username: typeof name === 'string' ? name : handoff.user.username,
        signedInAs: visit.signedIn?.user.username,
      }),
    )
  }
  return signInBy(await open('spend'), visit, services)
}

/** A look ahead spends nothing, and a link that anyone could have sent pushes nobody out of their session unasked. */
function mustAsk({ method, headers, signedIn }: Visit, { user }: Handoff): boolean {
  if (method === 'POST') return false
  return method === 'HEAD' || 'sec-purpose' in headers || (signedIn?.user.id ?? user.id) !== user.id
}

async function signInBy(
  { user, authentication, clientId, returnUrl }: Handoff,
  visit: Visit,
  services: Services,
) {
  const earlier = visit.signedIn?.session
  const hasOwnSignIn = earlier?.authentication.userId === user.id && !earlier.authentication.onlyFor
  if (!hasOwnSignIn) await beginSession(visit, services, authentication)
  visit.note({ event: 'handed off', sub: user.id, clientId })
  return visit.go(returnUrl)
}
