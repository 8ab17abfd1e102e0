import { diagnoseToken } from '../../operations/diagnose.js'
import { valuesFrom } from '../pages/fields.js'
import { failureAnswer, tokenAnswer, tokenFields, whyPage } from '../pages/why.js'
import type { ConsoleContext, Pages } from './context.js'
import { guarded } from './context.js'
import { usernamesIn } from './known.js'
import { refusalOf, typedIn } from './run-form.js'

const fieldsFor = ({ services: { registry, settings } }: ConsoleContext) =>
  tokenFields([...registry().apiResources.keys()], settings.gateway?.routes ?? [])

const notFound = {
  field: 'request',
  message:
    "No refusal has this id. It may be too old, be one of a flood, or come from an API's own guard. Try the log.",
}

async function byRequest(desk: ConsoleContext) {
  const { services, context } = desk
  const request = context.typed('request').trim()
  const asking = { tokenFields: fieldsFor(desk), state: { typed: { request } } }
  if (!request) return desk.show(whyPage(asking))

  const failure = await services.audit.findFailure(request)
  if (failure)
    return desk.show(
      whyPage({ ...asking, answer: failureAnswer(failure, await usernamesIn(services, [failure])) }),
    )
  return desk.show(
    whyPage({ ...asking, state: { ...asking.state, refusal: { status: 404, problems: [notFound] } } }),
    404,
  )
}

async function byToken(desk: ConsoleContext) {
  const tokenFields = fieldsFor(desk)
  if (desk.context.method !== 'POST') return desk.show(whyPage({ tokenFields, state: { typed: {} } }))

  const typed = typedIn(desk)
  const { token = '', audience, policy, route } = typed
  try {
    const { record } = valuesFrom(tokenFields, typed)
    const question = {
      token,
      audience,
      policy: policy?.trim(),
      route: route ? Number(route) : undefined,
      record,
    }
    const answer = tokenAnswer(await diagnoseToken(desk.services, question))
    return desk.show(whyPage({ tokenFields, state: { typed }, answer }))
  } catch (error) {
    return desk.show(
      whyPage({ tokenFields, state: { typed, refusal: refusalOf(error, tokenFields, typed) } }),
      400,
    )
  }
}

export const whyPages: Pages = {
  '/why': guarded('readAudit', byRequest),
  '/why/token': guarded('diagnoseToken', byToken),
}
