import { continuation } from '../../../core/continuation.js'
import { cleanCode } from '../../../core/typed-text.js'
import type { RequestContext } from '../../../http/page-route.js'
import type { HttpResponse, Route } from '../../../http/route.js'
import type { Services } from '../../../http/services.js'
import {
  keyUriAndQrCode,
  newAuthenticatorKey,
  saveAuthenticator,
  timeStepOf,
} from '../../../identity/factors/authenticator.js'
import { addFactor } from '../../../identity/factors/changes.js'
import { serverName } from '../../../identity/factors/passkey-options.js'
import { formFor, isRecent, type SecondStep } from '../../../oauth/interaction/second-step.js'
import { authenticatorPage } from './authenticator-page.js'
import { backFromEnrolment, enrolmentRoute, finishEnrolment, stepFirst } from './enrolment.js'

const offerLifetime = 3600_000

/** A new key travels sealed in the form, and is stored only once a code proves that the app has it. */
const offers = continuation<{ userId: string; key: string }>('totp-seed', offerLifetime)

export const authenticatorRoute = (services: Services): Route =>
  enrolmentRoute(services, 'authenticator', async (context, step) => {
    const { clock } = services
    const userId = step.user.id
    if (context.method !== 'POST') {
      // A reload or another tab shows the same key, which the user may already have scanned.
      const shown = offers.open(services, context.cookies.get('authenticatorKey') ?? '')
      return offerKey(
        context,
        services,
        step,
        shown?.userId === userId ? shown.key : await newAuthenticatorKey(),
      )
    }

    const offer = offers.open(services, context.typed('offer'))
    if (offer?.userId !== userId) {
      if (!isRecent(services, step)) return stepFirst(context, services, step, 'login')
      return offerKey(context, services, step, await newAuthenticatorKey(), 'keyExpired')
    }
    const usedStep = await timeStepOf(offer.key, cleanCode(context.typed('code')), clock())
    if (usedStep === undefined) return offerKey(context, services, step, offer.key, 'wrongCode')

    const actingUser = { user: step.user, language: context.texts.language }
    const added = await addFactor(context.services, actingUser, async (records) => {
      // The key is spent, so that resubmitting the form cannot make used codes valid again.
      if (!(await records.usedIds.spend('challenge', offer.key, clock() + offerLifetime))) return false
      await saveAuthenticator(services, records, userId, offer.key, usedStep)
      return true
    })
    context.cookies.set('authenticatorKey', undefined)
    if (added) return finishEnrolment(context, context.services, step, { ...added, method: 'otp' })
    return context.go(services.urls.origin + step.destination.returnUrl)
  })

async function offerKey(
  context: RequestContext,
  services: Services,
  step: SecondStep,
  key: string,
  problem?: 'wrongCode' | 'keyExpired',
): Promise<HttpResponse> {
  const { id: userId, username } = step.user
  const { action, hidden } = formFor(context, services, 'authenticator', step)
  const offer = offers.seal(services, { userId, key })
  context.cookies.set('authenticatorKey', offer, offerLifetime / 1000)
  const page = authenticatorPage({
    action,
    hidden: { ...hidden, offer },
    key,
    ...(await keyUriAndQrCode(key, serverName(services), username)),
    problem,
    backUrl: backFromEnrolment(services, step),
  })
  return context.show(page, problem && 400)
}
