import { anyone } from '../../../policy/index.js'
import { pageRoute, type Visit } from '../../http/page-route.js'
import type { Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { openPending, sealPending } from '../../identity/sessions/pending-authorization.js'
import { askForConsent, decisionIn } from '../consent/form.js'
import { type AuthorizeStep, authorize, resume } from './index.js'

export function authorizeRoutes(services: Services): Route[] {
  const { addresses } = services
  const pendingIn = ({ params }: Visit) => openPending(services, params.required('pending'))
  const follow = ({ go }: Visit, step: AuthorizeStep) =>
    go(
      step.kind === 'consent'
        ? addresses.url('consent', { pending: sealPending(services, step.pending) })
        : step,
    )

  return [
    pageRoute(services, {
      name: 'authorize',
      methods: ['GET', 'POST'],
      policy: anyone,
      acceptsAnyPost: true,
      handle: async (visit) => follow(visit, await authorize(visit.params, visit, visit.services)),
    }),
    pageRoute(services, {
      name: 'authorizeCallback',
      methods: ['GET'],
      policy: anyone,
      handle: async (visit) => follow(visit, await resume(pendingIn(visit), visit, visit.services)),
    }),
    pageRoute(services, {
      name: 'consent',
      methods: ['GET', 'POST'],
      // The request itself decides whose sign-in will do, and sends anyone else to sign in.
      policy: anyone,
      async handle(visit) {
        const step = await resume(pendingIn(visit), visit, visit.services, decisionIn(visit))
        if (step.kind !== 'consent') return visit.go(step)
        const hidden = { csrf: visit.formToken(), pending: visit.params.required('pending') }
        return askForConsent(visit, step.question, { action: addresses.path('consent'), hidden })
      },
    }),
  ]
}
