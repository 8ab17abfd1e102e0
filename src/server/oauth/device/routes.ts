import { authenticated } from '../../../policy/index.js'
import { userPageRoute } from '../../http/page-route.js'
import type { Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { usesOrganizations } from '../../identity/organizations/enabled.js'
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
    confinesConnections: true,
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

      const organization = usesOrganizations(services) ? context.params.optional('organization') : undefined
      const visitor = { ipAddress: context.address, chosenOrganization: organization }
      const device = await findDevice(services, userCode, signedIn, visitor)
      const returnUrl = urls.path('device', { userCode, organization })
      if (device.state === 'step') return context.go(urls.url(device.step, { ...device.query, returnUrl }))
      if (device.state !== 'waiting') {
        context.note({ event: 'user code refused' })
        return askForCode(device.state)
      }

      // Consent is asked whatever `requireConsent` says, since the link may be phishing (RFC 8628 §5.4).
      const decision = decisionIn(context)
      if (!decision) {
        const { id, name } = device.signIn.organization ?? {}
        const form = { action, hidden: { csrf, userCode: device.userCode, organization: id } }
        return askForConsent(context, device, form, {
          userCode: shownUserCode(device.userCode),
          organization: name,
        })
      }
      const outcome = await decideForDevice(context.services, device, signedIn, decision)
      if (outcome === 'unknown') return askForCode(outcome)
      context.note({ event: `device ${outcome}`, clientId: device.client.clientId, sub: signedIn.user.id })
      return context.show(deviceDecidedPage({ outcome }))
    },
  })
