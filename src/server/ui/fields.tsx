import type { ComponentChildren } from 'preact'
import type { ProfileField } from '../config/schema/accounts.js'
import { canonicalTag } from '../config/schema/languages.js'
import { describeFault, type Fault } from '../core/invalid-input.js'
import { givenEntries } from '../core/urls.js'
import type { Texts } from '../platform/i18n/index.js'
import { nearestTag } from '../platform/i18n/tags.js'
import type { FormTarget } from './view.js'

interface WithChildren {
  readonly children: ComponentChildren
}

export const Form = ({ action, hidden, children }: FormTarget & WithChildren) => (
  <form method="post" action={action}>
    {givenEntries(hidden).map(([name, value]) => (
      <input key={name} type="hidden" name={name} value={value} />
    ))}
    {children}
  </form>
)

interface FieldProps {
  readonly name: string
  readonly label: string
  readonly autocomplete: string
  readonly secret?: boolean
  /**
   * Which keyboard a phone shows. Email fields avoid `type="email"`, which refuses or rewrites some valid
   * email addresses.
   */
  readonly inputMode?: 'email' | 'numeric'
  readonly value?: string | undefined
  readonly hint?: string | undefined
  readonly error?: string | undefined
  readonly optional?: boolean
  readonly focused?: boolean
}

export function Field({
  name,
  label,
  autocomplete,
  secret,
  inputMode,
  value,
  hint,
  error,
  optional,
  focused,
}: FieldProps) {
  const attributes = {
    id: name,
    name,
    autocomplete,
    required: !optional,
    autofocus: focused,
    'aria-invalid': error ? true : undefined,
    'aria-describedby': error ? `${name}-error` : hint && `${name}-hint`,
  }
  return (
    <div class="field">
      <label for={name}>{label}</label>
      {secret ? (
        <input type="password" {...attributes} />
      ) : (
        <input
          type="text"
          value={value}
          inputmode={inputMode}
          autocapitalize="none"
          spellcheck={false}
          {...attributes}
        />
      )}
      {error ? (
        <p class="error" id={`${name}-error`} role="alert">
          {error}
        </p>
      ) : (
        hint && <small id={`${name}-hint`}>{hint}</small>
      )}
    </div>
  )
}

/** What is wrong with one field, in the page's language. */
export const errorOf = (faults: readonly Fault[], field: string, texts: Texts): string | undefined =>
  faults
    .filter((fault) => fault.field === field)
    .map((fault) => describeFault(fault, texts.faults))
    .join(' ') || undefined

interface ProfileFieldsProps {
  readonly fields: readonly ProfileField[]
  readonly values: Readonly<Record<string, string | undefined>>
  readonly faults: readonly Fault[]
  readonly texts: Texts
}

/** Renders the inputs that `accounts.fields` configures. */
export const ProfileFields = ({ fields, values, faults, texts }: ProfileFieldsProps) => (
  <>
    {fields.map(({ name, label = name, required, autocomplete }) => (
      <Field
        key={name}
        name={name}
        label={
          typeof label === 'string'
            ? label
            : (label[nearestTag(texts.language, Object.keys(label).filter(canonicalTag)) ?? ''] ??
              Object.values(label)[0] ??
              name)
        }
        autocomplete={autocomplete}
        optional={!required}
        value={values[name]}
        error={errorOf(faults, name, texts)}
      />
    ))}
  </>
)

export const Checkbox = ({
  name,
  checked,
  children,
}: WithChildren & { readonly name: string; readonly checked: boolean }) => (
  <label class="choice">
    <input type="checkbox" name={name} value="yes" checked={checked} />
    <span>{children}</span>
  </label>
)

/** Shows a problem that belongs to no single field. */
export const Notice = ({ children }: WithChildren) => (
  <p class="notice" role="alert">
    {children}
  </p>
)

/** Confirms that something has been done. */
export const Done = ({ children }: WithChildren) => (
  <p class="done" role="status">
    {children}
  </p>
)

/** Fills each `{name}` in a text with a bold value, so that each language can order the values as it likes. */
export const filled = (text: string, parts: Readonly<Record<string, ComponentChildren>>): ComponentChildren =>
  text
    .split(/\{(\w+)\}/)
    .map((piece, index) => (index % 2 === 0 ? piece : <strong key={piece}>{parts[piece]}</strong>))

/** Tells a password manager whose password this is. */
export const PasswordOwner = ({ name }: { readonly name: string }) => (
  <input type="text" autocomplete="username" value={name} hidden readonly />
)

export const NextLink = ({ url, label }: { readonly url: string; readonly label: string }) => (
  <p class="links">
    <a href={url}>{label}</a>
  </p>
)
