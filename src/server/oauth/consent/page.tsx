import { Checkbox, Form, filled } from '../../ui/fields.js'
import { type FormTarget, view } from '../../ui/view.js'
import type { ScopeText } from './scope-texts.js'

interface Consent extends FormTarget {
  readonly app: {
    readonly name: string
    readonly description: string | undefined
    readonly url: string | undefined
    readonly logo: string | undefined
  }
  readonly scopes: readonly ScopeText[]
  /** The user unticked these scopes last time, so they start unticked. */
  readonly refused: readonly string[]
  readonly username: string
  readonly canRemember: boolean
  /** This is set when the app runs on another device. */
  readonly userCode: string | undefined
  /** The name of the organization that the other device would act in. */
  readonly organization: string | undefined
}

export const consentPage = view('consent', (consent: Consent, { texts }) => {
  const { app, scopes, refused, username, canRemember, userCode, organization } = consent
  const t = texts.protocol.consent
  return {
    title: t.title,
    formLeavesSite: userCode === undefined,
    images: app.logo ? [app.logo] : [],
    content: (
      <>
        {app.logo && <img class="logo" src={app.logo} alt="" />}
        <p class="lead">
          {filled(t.wants, { app: app.url ? <a href={app.url}>{app.name}</a> : app.name, user: username })}
        </p>
        {app.description && <p class="lead">{app.description}</p>}
        {organization && <p class="lead">{filled(texts.chooser.deviceActsIn, { organization })}</p>}
        {userCode && (
          <p class="user-code">
            <code>{userCode}</code>
            <small>{t.checkCode}</small>
          </p>
        )}
        <Form {...consent}>
          <fieldset>
            <legend>{t.asksFor}</legend>
            {scopes.map(({ name, label, description, required, emphasize }) => (
              <label key={name} class="choice">
                <input
                  type="checkbox"
                  name="scope"
                  value={name}
                  checked={required || !refused.includes(name)}
                  disabled={required}
                />
                <span>
                  {emphasize ? <strong>{label}</strong> : label}
                  {description && <small>{description}</small>}
                  {required && <small>{t.required}</small>}
                </span>
              </label>
            ))}
            {/* A browser does not send a disabled box. */}
            {scopes.map(
              ({ name, required }) =>
                required && <input key={name} type="hidden" name="scope" value={name} />,
            )}
          </fieldset>
          {canRemember && (
            <Checkbox name="remember" checked>
              {t.remember}
            </Checkbox>
          )}
          <div class="buttons">
            {/* Enter presses a form's first button. It gets no focus, or a key held down on another site could press it. */}
            <button type="submit" name="decision" value="allow">
              {t.allow}
            </button>
            <button type="submit" name="decision" value="deny" class="quiet">
              {t.deny}
            </button>
          </div>
        </Form>
      </>
    ),
  }
})
