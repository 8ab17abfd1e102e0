import type { Query } from '../addresses.js'
import { type ConsentQuestion, remembersConsent } from '../protocol/consent/decision.js'
import { Form } from './fields.js'
import type { Page } from './layout.js'
import { type ScopeText, scopeTexts } from './scope-texts.js'

interface Consent extends ConsentQuestion {
  readonly action: string
  readonly hidden: Query
  readonly username: string | undefined
  /** Given when the app is on another device. */
  readonly userCode?: string
}

const ScopeChoice = ({ name, label, description, required, emphasize }: ScopeText) => (
  <label class="choice">
    <input type="checkbox" name="scope" value={name} checked disabled={required} />
    <span>
      {emphasize ? <strong>{label}</strong> : label}
      {description && <small>{description}</small>}
      {required && <small>Required</small>}
    </span>
  </label>
)

export function consentPage({ client, scopes, action, hidden, username, userCode }: Consent): Page {
  const appName = client.clientName ?? client.clientId
  const choices = scopeTexts(scopes)
  return {
    title: 'Allow access?',
    formLeavesSite: userCode === undefined,
    images: client.logoUri ? [client.logoUri] : [],
    content: (
      <>
        {client.logoUri && <img class="logo" src={client.logoUri} alt="" />}
        <p class="lead">
          <strong>{client.clientUri ? <a href={client.clientUri}>{appName}</a> : appName}</strong> wants to
          use your account <strong>{username}</strong>.
        </p>
        {client.description && <p class="lead">{client.description}</p>}
        {userCode && (
          <p class="user-code">
            <code>{userCode}</code>
            <small>Go on only if a device in front of you shows this code.</small>
          </p>
        )}
        <Form action={action} hidden={hidden}>
          <fieldset>
            <legend>It asks for</legend>
            {choices.map((choice) => (
              <ScopeChoice key={choice.name} {...choice} />
            ))}
            {/* A browser does not send a disabled box. */}
            {choices.map(
              ({ name, required }) =>
                required && <input key={name} type="hidden" name="scope" value={name} />,
            )}
          </fieldset>
          {!userCode && remembersConsent(client) && (
            <label class="choice">
              <input type="checkbox" name="remember" value="yes" checked />
              <span>Remember my answer</span>
            </label>
          )}
          <div class="buttons">
            <button type="submit" name="decision" value="deny" class="quiet">
              Deny
            </button>
            <button type="submit" name="decision" value="allow">
              Allow
            </button>
          </div>
        </Form>
      </>
    ),
  }
}
