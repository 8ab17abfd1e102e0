import type { ComponentChildren } from 'preact'
import { Form } from '../../../../ui/fields.js'
import { type FieldGroup, type FieldSpec, fieldsIn, linesOf, type Typed } from './fields.js'
import { type ConsolePage, useFrame } from './frame.js'
import { Facts, Link, Nothing, Tags, type WithChildren } from './parts.js'

/** Why a form was not saved. A problem with no field, or with one that the form lacks, is shown above it. */
export interface Refusal {
  readonly status: number
  readonly problems: readonly { readonly field?: string | undefined; readonly message: string }[]
  readonly isStale?: boolean
}

export interface FormState {
  readonly typed: Typed
  readonly refusal?: Refusal | undefined
}

const errorOf = ({ refusal }: FormState, name: string) =>
  refusal?.problems
    .filter(({ field }) => field === name)
    .map(({ message }) => message)
    .join(' ')

/** Adds any current value that is not among the options, so that saving never drops it silently. */
function optionsOf({ options = [], notOffered }: FieldSpec, held: readonly string[]) {
  const offered = options.map((option) => (typeof option === 'string' ? ([option, option] as const) : option))
  const others = held.filter((value) => !offered.some(([known]) => known === value))
  return [
    ...offered,
    ...others.map((value) => [value, notOffered ? `${value} (${notOffered})` : value] as const),
  ]
}

interface InputProps {
  readonly spec: FieldSpec
  readonly value: string
  readonly error: string | undefined
}

const attributesOf = ({ spec: { name, hint, required }, error }: InputProps) => ({
  id: name,
  name,
  required,
  'aria-invalid': error ? true : undefined,
  'aria-describedby':
    [error && `${name}-error`, hint && `${name}-hint`].filter(Boolean).join(' ') || undefined,
})

function Control(props: InputProps) {
  const { spec, value } = props
  const attributes = attributesOf(props)
  const verbatim = { ...attributes, autocomplete: 'off', autocapitalize: 'none', spellcheck: false } as const
  switch (spec.kind) {
    case 'password':
      return <input type="password" {...attributes} autocomplete="new-password" />
    case 'area':
    case 'lines':
    case 'json':
      return <textarea {...verbatim} rows={Math.min(value.split('\n').length + 2, 12)} value={value} />
    case 'select':
      return (
        <select {...attributes}>
          {optionsOf(spec, linesOf(value)).map(([option, label]) => (
            <option key={option} value={option} selected={option === value}>
              {label}
            </option>
          ))}
        </select>
      )
    default:
      return (
        <input
          type="text"
          {...verbatim}
          inputmode={spec.kind === 'number' || spec.kind === 'days' ? 'numeric' : undefined}
          value={value}
        />
      )
  }
}

const Notes = ({ spec: { name, hint }, error }: InputProps) => (
  <>
    {error && (
      <p class="error" id={`${name}-error`}>
        {error}
      </p>
    )}
    {hint && <small id={`${name}-hint`}>{hint}</small>}
  </>
)

function Choices(props: InputProps) {
  const { name, label, other } = props.spec
  const chosen = linesOf(props.value)
  const options = optionsOf(props.spec, chosen)
  return (
    <fieldset class="field full" id={name} aria-describedby={attributesOf(props)['aria-describedby']}>
      <legend>{label}</legend>
      <div class="choices">
        {options.length === 0 && !other && <Nothing>None are defined yet.</Nothing>}
        {options.map(([option, text]) => (
          <label key={option}>
            <input type="checkbox" name={name} value={option} checked={chosen.includes(option)} />
            {text}
          </label>
        ))}
      </div>
      {other && (
        <label class="other">
          {other}
          <input type="text" name={name} autocomplete="off" autocapitalize="none" />
        </label>
      )}
      <Notes {...props} />
    </fieldset>
  )
}

function Input(props: InputProps) {
  const { name, label, kind, wide } = props.spec
  if (kind === 'choices') return <Choices {...props} />
  const isFlag = kind === 'flag'
  return (
    <div class={isFlag ? 'field flag' : kind === 'area' || wide ? 'field full' : 'field'}>
      {isFlag && <input type="checkbox" value="yes" checked={props.value !== ''} {...attributesOf(props)} />}
      <label for={name}>{label}</label>
      {!isFlag && <Control {...props} />}
      <Notes {...props} />
    </div>
  )
}

export const Inputs = ({
  fields,
  state,
}: {
  readonly fields: readonly FieldSpec[]
  readonly state: FormState
}) => (
  <div class="fields">
    {fields.map((spec) => (
      <Input
        key={spec.name}
        spec={spec}
        value={state.typed[spec.name] ?? ''}
        error={errorOf(state, spec.name)}
      />
    ))}
  </div>
)

/** The sign-in opens in a new tab, so that what was typed in this one stays. */
function SignInAgain() {
  const { signInAgainUrl } = useFrame()
  if (!signInAgainUrl) return null
  return (
    <p class="banner warn">
      Changes need a recent sign-in.{' '}
      <a href={signInAgainUrl} target="_blank" rel="noopener">
        Sign in again in a new tab
      </a>
      , then send this form.
    </p>
  )
}

function Problems({ refusal, fields }: { readonly refusal: Refusal; readonly fields: readonly FieldSpec[] }) {
  const { root, here } = useFrame()
  return (
    <div class="banner bad" role="alert">
      <strong>Nothing was changed.</strong>
      <ul>
        {refusal.problems.map(({ field, message }) => {
          const spec = fields.find(({ name }) => name === field)
          return (
            <li key={message}>
              {spec ? <a href={`#${spec.name}`}>{spec.label}</a> : field}
              {field && ': '}
              {message}
            </li>
          )
        })}
      </ul>
      {refusal.isStale && (
        <a href={root + here} target="_blank" rel="noopener">
          Open the present version in a new tab
        </a>
      )}
    </div>
  )
}

/** Posts to the page that it is on, unless `to` names another. */
export function PostForm({
  to,
  revision,
  children,
}: WithChildren & { readonly to?: string; readonly revision?: string | undefined }) {
  const { root, here, csrf } = useFrame()
  return (
    <Form action={root + (to ?? here)} hidden={{ csrf, revision }}>
      {children}
    </Form>
  )
}

interface EditorProps extends WithChildren {
  readonly groups: readonly FieldGroup[]
  readonly state: FormState
  readonly submit: string
  readonly cancel: string
  readonly destroys?: boolean | undefined
  /** The id of the text that a screen reader reads with the button. */
  readonly describedBy?: string | undefined
}

/** With nothing to type, no input gets the focus. So the button takes it, or Enter would do nothing. */
const onlyConfirms = (groups: readonly FieldGroup[]) =>
  fieldsIn(groups).every(({ kind }) => kind === 'select' || kind === 'flag')

/** The form keeps the revision that it was first shown with, so a stale form is refused however often it is sent. */
export const Editor = ({ groups, state, submit, cancel, destroys, describedBy, children }: EditorProps) => (
  <PostForm revision={state.typed.revision}>
    {state.refusal && <Problems refusal={state.refusal} fields={fieldsIn(groups)} />}
    <SignInAgain />
    {children}
    {groups.map(({ title, fields, folded }) => (
      <details key={title} class="card" open={!folded || fields.some(({ name }) => errorOf(state, name))}>
        <summary>{title}</summary>
        <Inputs fields={fields} state={state} />
      </details>
    ))}
    <div class="actions submit">
      <button
        type="submit"
        class={destroys ? 'danger' : undefined}
        autofocus={!state.refusal && onlyConfirms(groups)}
        aria-describedby={describedBy}
      >
        {submit}
      </button>
      <Link look="button quiet" to={cancel}>
        Cancel
      </Link>
    </div>
  </PostForm>
)

function shownValue({ kind }: FieldSpec, value = ''): ComponentChildren {
  if (kind === 'flag') return value ? 'Yes' : 'No'
  if (kind === 'lines' || kind === 'choices') return <Tags names={linesOf(value)} />
  if (value === '') return <Nothing>Not set</Nothing>
  return kind === 'json' ? <pre>{value}</pre> : value
}

/** Shows the same groups without inputs, for an entry that cannot be changed here. */
export const ReadOnly = ({
  groups,
  typed,
}: {
  readonly groups: readonly FieldGroup[]
  readonly typed: Typed
}) => (
  <>
    {groups.map(({ title, fields, folded }) => (
      <details key={title} class="card" open={!folded}>
        <summary>{title}</summary>
        <Facts
          of={Object.fromEntries(fields.map((spec) => [spec.label, shownValue(spec, typed[spec.name])]))}
        />
      </details>
    ))}
  </>
)

/** A page that is one form: to add something, or to confirm what cannot be undone. */
export interface FormPage {
  readonly title: string
  readonly lead?: string
  /** Describes the consequences of submitting the form. */
  readonly warning?: string
  /** This is shown below the warning. */
  readonly details?: ComponentChildren
  readonly groups?: readonly FieldGroup[]
  readonly submit: string
  readonly cancel: string
  readonly destroys?: boolean
}

export const formPage = (
  { title, lead, warning, details, groups = [], ...rest }: FormPage,
  state: FormState,
): ConsolePage => ({
  title,
  lead,
  content: (
    <Editor groups={groups} state={state} describedBy={warning && 'consequence'} {...rest}>
      {warning && (
        <p class="card consequence" id="consequence">
          {warning}
        </p>
      )}
      {details}
    </Editor>
  ),
})
