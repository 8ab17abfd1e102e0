import type { Explanation } from '../../../../../policy/index.js'
import type { GatewayRoute } from '../../../../config/schema/gateway.js'
import type { AuditEvent } from '../../../../core/audit-event.js'
import type { Diagnosis } from '../../operations/diagnose.js'
import { type EventNames, UserLink } from './audit.js'
import { type FieldSpec, field } from './fields.js'
import { type FormState, Inputs, PostForm } from './form.js'
import type { ConsolePage } from './frame.js'
import { Badge, Card, ClientLink, Facts, Link, When } from './parts.js'
import { consolePath, entryPath } from './paths.js'

const requestField = field.text('request', 'Request id', 'From the error page, or the X-Request-Id header.', {
  required: true,
})

export function tokenFields(apis: readonly string[], routes: readonly GatewayRoute[]): FieldSpec[] {
  const routeOptions = routes.map(
    ({ methods = [], host = '', path }, index) =>
      [String(index), `${methods.join(', ')} ${host}${path}`.trim()] as const,
  )
  const route = field.select('route', "Or a gateway route's API and policy", undefined, {
    options: [['', 'None'], ...routeOptions],
  })
  return [
    field.text('token', 'Access token or API key', 'It is neither logged nor stored.', {
      required: true,
      wide: true,
    }),
    field.area(
      'policy',
      'Policy',
      'Optional. As YAML or JSON: { anyOf: [{ role: Admin }, { scope: products.read }] }',
    ),
    field.select('audience', 'The API that it was sent to', undefined, { options: [['', 'Any'], ...apis] }),
    ...(routes.length > 0 ? [route] : []),
    field.json('record', 'Record', 'Optional. As JSON, for field and owner rules.'),
  ]
}

export function failureResult(event: AuditEvent, names: EventNames) {
  const { reason = 'No reason was recorded.', path, status, error, introspection, api } = event.details
  const { userId = event.actor.userId, clientId = event.actor.clientId } = event
  return (
    <Card title={event.type === 'sign-in.failed' ? 'This sign-in failed' : 'This request was refused'}>
      <Facts
        of={{
          Reason: <strong>{reason}</strong>,
          'The caller was told': introspection
            ? 'that the token or key is not active'
            : status && `${status} ${error ?? ''}`,
          'Asked by the API': api && <Link to={entryPath('apiResources', String(api))}>{api}</Link>,
          Path: path && <code>{path}</code>,
          Client: clientId && (
            <ClientLink id={clientId} isSelfRegistered={names.selfRegistered.has(clientId)} />
          ),
          User: userId && <UserLink id={userId} names={names.users} />,
          From: event.actor.address,
          When: <When at={event.time} />,
        }}
      />
    </Card>
  )
}

const tones = { pass: 'good', fail: 'bad', unknown: 'warn', skipped: 'plain' } as const

const Rules = ({ rules }: { readonly rules: readonly Explanation[] }) => (
  <ul class="tree">
    {rules.map(({ rule, result, note, parts }, index) => (
      <li key={index}>
        <Badge tone={tones[result]}>{result}</Badge> <code>{rule}</code> {note}
        {parts.length > 0 && <Rules rules={parts} />}
      </li>
    ))}
  </ul>
)

function shownClaim(type: string, value: unknown) {
  const date = typeof value === 'number' ? new Date(value * 1000) : undefined
  const isTime = ['exp', 'nbf', 'iat', 'auth_time'].includes(type) && !Number.isNaN(Number(date))
  return (
    <>
      <code>{JSON.stringify(value)}</code>{' '}
      {isTime && (
        <Badge>
          <When at={date} />
        </Badge>
      )}
    </>
  )
}

const Claims = ({ title, claims }: { readonly title: string; readonly claims: object }) => (
  <Card title={title}>
    <Facts
      of={Object.fromEntries(Object.entries(claims).map(([type, value]) => [type, shownClaim(type, value)]))}
    />
  </Card>
)

function verdictOf({ kind, fault, decision }: Diagnosis): string {
  if (fault) return `This ${kind} is refused: ${fault}.`
  if (!decision) return `This ${kind} is valid.`
  if (decision.outcome === 'allow') return `This ${kind} is valid, and the policy allows it.`
  return `This ${kind} is valid, but the policy refuses it: ${decision.reasons.join('; ')}.`
}

export function tokenResult(diagnosis: Diagnosis) {
  const { fault, cautions, decision, header, claims } = diagnosis
  const passes = !fault && (!decision || decision.outcome === 'allow')
  return (
    <>
      <p class={passes ? 'banner good' : 'banner bad'} role="status">
        <strong>{verdictOf(diagnosis)}</strong> {cautions.join(' ')}
      </p>
      {decision && (
        <Card title={fault ? 'What the policy would say if it were valid' : 'What the policy says'}>
          <Rules rules={[decision.rules]} />
        </Card>
      )}
      {claims && <Claims title={fault ? 'What it claims, unverified' : 'Claims'} claims={claims} />}
      {header && <Claims title="Header" claims={header} />}
    </>
  )
}

interface WhyPageData {
  readonly tokenFields: readonly FieldSpec[]
  readonly state: FormState
  readonly result?: ConsolePage['content']
}

const LookupForm = (props: {
  title: string
  to: string
  submit: string
  fields: readonly FieldSpec[]
  state: FormState
}) => (
  <Card title={props.title}>
    <PostForm to={props.to}>
      <Inputs fields={props.fields} state={props.state} />
      <div class="ask">
        <button type="submit">{props.submit}</button>
      </div>
    </PostForm>
  </Card>
)

/** Both forms post, so that a token which is pasted in the wrong one still reaches no URL. */
export const whyPage = ({ tokenFields, state, result }: WhyPageData): ConsolePage => ({
  title: 'Why was this refused?',
  lead: 'Callers are told little, on purpose. Here is the rest.',
  content: (
    <>
      {result}
      <LookupForm
        title="By request id"
        to={consolePath('/why')}
        submit="Look up"
        fields={[requestField]}
        state={state}
      />
      <LookupForm
        title="By token"
        to={consolePath('/why/token')}
        submit="Examine"
        fields={tokenFields}
        state={state}
      />
    </>
  ),
})
