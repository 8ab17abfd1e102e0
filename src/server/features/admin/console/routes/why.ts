import { diagnoseToken } from '../../operations/diagnose.js'
import { valuesFrom } from '../pages/fields.js'
import { failureResult, tokenFields, tokenResult, whyPage } from '../pages/why.js'
import { type ConsoleContext, guarded, type Pages } from './context.js'
import { namesIn } from './lookups.js'
import { refusalOf, typedIn } from './run-form.js'

const fieldsFor = ({ services: { registry, settings } }: ConsoleContext) =>
  tokenFields([...registry().apiResources.keys()], settings.gateway?.routes ?? [])

const notFound = {
  field: 'request',
  message:
    "No refusal has this id. It may be too old, be one of a flood, or come from an API's own guard. Try the log.",
}

async function byRequest(context: ConsoleContext) {
  const { services } = context
  const request = context.request.typed('request').trim()
  const data = { tokenFields: fieldsFor(context), state: { typed: { request } } }
  if (!request) return context.show(whyPage(data))

  const failure = await services.audit.findFailure(request)
  if (failure)
    return context.show(
      whyPage({ ...data, result: failureResult(failure, await namesIn(services, [failure])) }),
    )
  return context.show(
    whyPage({ ...data, state: { ...data.state, refusal: { status: 404, problems: [notFound] } } }),
    404,
  )
}

async function byToken(context: ConsoleContext) {
  const tokenFields = fieldsFor(context)
  if (context.request.method !== 'POST') return context.show(whyPage({ tokenFields, state: { typed: {} } }))

  const typed = typedIn(context)
  const { token = '', audience, policy, route } = typed
  try {
    const { record } = valuesFrom(tokenFields, typed)
    const request = {
      token,
      audience,
      policy: policy?.trim(),
      route: route ? Number(route) : undefined,
      record,
    }
    const result = tokenResult(await diagnoseToken(context.services, request))
    return context.show(whyPage({ tokenFields, state: { typed }, result }))
  } catch (error) {
    return context.show(
      whyPage({
        tokenFields,
        state: { typed, refusal: refusalOf(error, tokenFields, typed, { '*': 'token' }) },
      }),
      400,
    )
  }
}

export const whyPages: Pages = {
  '/why': guarded('readAudit', byRequest),
  '/why/token': guarded('diagnoseToken', byToken),
}
