import type { RouteName } from '../../../core/urls.js'
import type { RequestContext } from '../../../http/page-route.js'
import type { HttpResponse, Route } from '../../../http/route.js'
import type { Services } from '../../../http/services.js'
import { type FactorMethod, usedSecondFactor } from '../../../identity/factors/second-factor.js'
import {
  isRecent,
  passSecondStep,
  type SecondStep,
  type StepHandler,
  secondStepRoute,
} from '../../../oauth/interaction/second-step.js'
import { recoveryCodesPage } from './overview-page.js'

/** By the time that the form is sent, the key or the passkey is on the user's device. So it may come this much later. */
const graceSeconds = 15 * 60

/**
 * A page that adds a factor. It needs a recent sign-in, with a second factor if the user already has one. A late form
 * still reaches `handle`, which must then offer no new key or challenge.
 */
export const enrolmentRoute = (services: Services, name: RouteName, handle: StepHandler): Route =>
  secondStepRoute(services, name, async (context, step) => {
    // A factor from an organization's provider would be a way into the whole account, or would lock its user out.
    if (step.authentication.connection) return stepFirst(context, services, step, 'login')
    if (!isRecent(services, step, context.method === 'POST' ? graceSeconds : 0))
      return stepFirst(context, services, step, 'login')
    if (!usedSecondFactor(step.authentication) && (await services.store.factors.hasAny(step.user.id)))
      return stepFirst(context, services, step, 'secondFactor')
    return handle(context, step)
  })

/** Sends the user to prove who they are. If they have just sent a form, that page says that it was not saved. */
export const stepFirst = (
  { go, method }: RequestContext,
  { urls }: Services,
  { destination: { returnUrl } }: SecondStep,
  page: 'login' | 'secondFactor',
): HttpResponse => go(urls.url(page, { returnUrl, notice: method === 'POST' ? 'notSaved' : undefined }))

/** Adding a factor proves that the user has it, so it also passes the second step. */
export async function finishEnrolment(
  context: RequestContext,
  services: Services,
  step: SecondStep,
  { method, recoveryCodes }: { method: FactorMethod; recoveryCodes: readonly string[] | undefined },
): Promise<HttpResponse> {
  const continueUrl = await passSecondStep(context, services, step, method)
  context.note({ event: 'factor added', method })
  return recoveryCodes
    ? context.show(recoveryCodesPage({ codes: recoveryCodes, continueUrl }))
    : context.go(continueUrl)
}

/** Returns the "back" URL. With no session yet, the destination would just ask for the password again. */
export function backFromEnrolment({ urls }: Services, step: SecondStep): string {
  const { returnUrl } = step.destination
  return 'pendingSignIn' in step ? urls.path('secondFactor', { returnUrl }) : returnUrl
}
