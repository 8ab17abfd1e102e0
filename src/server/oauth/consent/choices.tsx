import type { Texts } from '../../platform/i18n/index.js'
import { Checkbox, Form } from '../../ui/fields.js'
import type { FormTarget } from '../../ui/view.js'
import type { ScopeText } from './scope-texts.js'

interface Choices extends FormTarget {
  readonly scopes: readonly ScopeText[]
  readonly refused?: readonly string[]
  readonly canRemember?: boolean
  readonly texts: Texts
}

/** The form of both consent pages. */
export function ConsentChoices({ action, hidden, scopes, refused = [], canRemember, texts }: Choices) {
  const t = texts.protocol.consent
  return (
    <Form action={action} hidden={hidden}>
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
          ({ name, required }) => required && <input key={name} type="hidden" name="scope" value={name} />,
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
  )
}
