import { anyone } from '../../../policy/index.js'
import { redirectStatusFor } from '../../config/fapi/authorization.js'
import { pageRoute, type RequestContext } from '../../http/page-route.js'
import { localReturnUrl, returnUrlIn } from '../../http/return-url.js'
import type { Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { openPending, sealPending } from '../../identity/sessions/pending-authorization.js'
import { askForConsent, decisionIn } from '../consent/form.js'
import { askAboutUnverifiedApp } from '../consent/unverified-form.js'
import { type AuthorizeStep, authorize, resume } from './index.js'

export function authorizeRoutes(services: Services): Route[] {
  const { urls } = services
  const pendingIn = ({ params }: RequestContext) => openPending(services, params.required('pending'))
  const follow = ({ go }: RequestContext, step: AuthorizeStep) =>
    go(
      step.kind === 'consent'
        ? {
            kind: 'redirect',
            url: urls.url('consent', { pending: sealPending(services, step.pending) }),
            status: redirectStatusFor(step.consent.client),
          }
        : step,
    )

  return [
    pageRoute(services, {
      name: 'authorize',
      methods: ['GET', 'POST'],
      policy: anyone,
      acceptsAnyPost: true,
      handle: async (context) => follow(context, await authorize(context.params, context, context.services)),
    }),
    pageRoute(services, {
      name: 'authorizeCallback',
      methods: ['GET'],
      policy: anyone,
      async handle(context) {
        const pending = pendingIn(context)
        // The user may have declined a step and left. Nobody must be able to go Back and finish it for them.
        if (pending.failure) context.cookies.set('pendingSignIn', undefined)
        return follow(context, await resume(pending, context, context.services))
      },
    }),
    pageRoute(services, {
      name: 'consent',
      methods: ['GET', 'POST'],
      // `resume` checks the session itself, and sends the user to sign in if it does not suit the request.
      policy: anyone,
      async handle(context) {
        // IdentityServer4's consent page had only the return URL, which leads back here if consent is needed.
        const old = context.params.has('pending') ? undefined : returnUrlIn(context.params, urls)
        if (old) return context.go(urls.origin + localReturnUrl(old, urls))
        const step = await resume(pendingIn(context), context, context.services, decisionIn(context))
        if (step.kind !== 'consent') return context.go(step)
        const hidden = { csrf: context.formToken(), pending: context.params.required('pending') }
        const form = { action: urls.path('consent'), hidden }
        const { selfRegistered } = step.consent.client
        return selfRegistered
          ? askAboutUnverifiedApp(context, { ...step.consent, selfRegistered, signIn: step.signIn }, form)
          : askForConsent(context, step.consent, form)
      },
    }),
  ]
}
