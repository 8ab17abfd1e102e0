import { authenticated } from '../../../policy/index.js'
import { userPageRoute } from '../../http/page-route.js'
import type { Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { askForConsent, decisionIn } from '../consent/form.js'
import { deviceDecidedPage, userCodePage } from './pages.js'
import { shownUserCode } from './user-code.js'
import { decideForDevice, findDevice } from './verification.js'

export const deviceRoute = (services: Services): Route =>
  userPageRoute(services, {
    name: 'device',
    methods: ['GET', 'POST'],
    policy: authenticated,
    countsFailures: true,
    async handle(context, signedIn) {
      const { urls } = services
      const action = urls.path('device')
      const csrf = context.formToken()
      const userCode = context.params.optional('userCode')
      const askForCode = (problem?: 'unknown' | 'throttled') =>
        context.show(
          userCodePage({ action, hidden: { csrf }, userCode, problem }),
          problem && { unknown: 400, throttled: 429 }[problem],
        )
      if (userCode === undefined) return askForCode()

      const device = await findDevice(services, userCode, signedIn, context.address)
      const returnUrl = urls.path('device', { userCode })
      if (device.state === 'step') return context.go(urls.url(device.step, { returnUrl }))
      if (device.state !== 'waiting') {
        context.note({ event: 'user code refused' })
        return askForCode(device.state)
      }

      // Consent is asked whatever `requireConsent` says, since the link may be phishing (RFC 8628 §5.4).
      const decision = decisionIn(context)
      if (!decision) {
        const form = { action, hidden: { csrf, userCode: device.userCode } }
        return askForConsent(context, device, form, shownUserCode(device.userCode))
      }
      const outcome = await decideForDevice(context.services, device, signedIn, decision)
      if (outcome === 'unknown') return askForCode(outcome)
      context.note({ event: `device ${outcome}`, clientId: device.client.clientId, sub: signedIn.user.id })
      return context.show(deviceDecidedPage({ outcome }))
    },
  })
