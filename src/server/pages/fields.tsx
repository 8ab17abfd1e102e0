import type { ComponentChildren } from 'preact'
import { givenEntries, type Query } from '../addresses.js'

interface FormProps {
  readonly action: string
  readonly hidden: Query
  readonly children: ComponentChildren
}

export const Form = ({ action, hidden, children }: FormProps) => (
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
  readonly value?: string | undefined
  readonly error?: string | undefined
  readonly focused: boolean
}

export function Field({ name, label, autocomplete, secret, value, error, focused }: FieldProps) {
  const attributes = {
    id: name,
    name,
    autocomplete,
    value,
    required: true,
    autofocus: focused,
    'aria-invalid': error ? true : undefined,
    'aria-describedby': error && `${name}-error`,
  }
  return (
    <div class="field">
      <label for={name}>{label}</label>
      {secret ? (
        <input type="password" {...attributes} />
      ) : (
        <input type="text" autocapitalize="none" spellcheck={false} {...attributes} />
      )}
      {error && (
        <p class="error" id={`${name}-error`} role="alert">
          {error}
        </p>
      )}
    </div>
  )
}

/** A problem that belongs to no one field. */
export const Notice = ({ children }: { readonly children: ComponentChildren }) => (
  <p class="notice" role="alert">
    {children}
  </p>
)
