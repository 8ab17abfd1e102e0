import { anyone } from '../../../policy/index.js'
import { pageRoute, type RequestContext } from '../../http/page-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { shownNameOf } from '../../identity/users/shown-name.js'
import { destinationOf } from '../../oauth/interaction/destination.js'
import {
  findSecondStep,
  finishStep,
  formFor,
  isFormOfAnother,
  startOver,
  waysOutOf,
} from '../../oauth/interaction/second-step.js'
import { checkSignInFor } from '../../oauth/interaction/sign-in.js'
import { termsPage } from './terms-page.js'

/** The user may have no session yet, so this route identifies them itself and the policy is `anyone`. */
export const termsRoute = (services: Services): Route =>
  pageRoute(services, {
    name: 'terms',
    exists: () => services.settings.accounts.terms !== undefined,
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    // Another tab may accept first. This one then goes on to its own destination.
    formsOutliveSession: true,
    handle: (context) => askToAccept(context, context.services),
  })

async function askToAccept(context: RequestContext, services: Services): Promise<HttpResponse> {
  const { settings, store, urls } = services
  const { terms } = settings.accounts
  const destination = await destinationOf(context, services)
  const step = await findSecondStep(context, services, destination)
  if (!terms || !step || isFormOfAnother(context, step.user)) return startOver(context, services, destination)
  const { user } = step
  context.note({ sub: user.id })

  const verdict = await checkSignInFor(services, { ...step, way: 'terms' }, destination)
  if (verdict.outcome === 'refuse') return startOver(context, services, destination)
  if (verdict.outcome === 'step' && verdict.step !== 'terms')
    return context.go(urls.url(verdict.step, { returnUrl: destination.returnUrl }))

  if (verdict.outcome === 'step') {
    const isPosted = context.method === 'POST'
    // The terms may have been replaced while the page was open, and nobody accepts what they were not shown.
    if (!isPosted || context.typed('version') !== terms.version) {
      const { action, hidden } = formFor(context, services, 'terms', step)
      const page = termsPage({
        ...waysOutOf(context, step, 'the user did not accept the terms'),
        ...terms,
        action,
        hidden: { ...hidden, version: terms.version },
        username: shownNameOf(user),
        haveChanged: isPosted || (await store.acceptedTerms.of(user.id)).length > 0,
        wasFormDropped: context.typed('notice') === 'notSaved',
      })
      return context.show(page, isPosted ? 409 : 200)
    }
    await store.acceptedTerms.add(user.id, terms.version, terms.url)
    context.note({ event: 'terms accepted' })
  }
  return context.go(await finishStep(context, services, step, 'terms'))
}
