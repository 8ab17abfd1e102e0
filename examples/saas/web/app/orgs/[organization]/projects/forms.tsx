'use client'
import type { Invoice } from '@shared/shapes'
import { useActionState } from 'react'
import { addInvoice, addProject, approve, type FormState } from './actions'

const Problem = ({ error }: FormState) =>
  error && (
    <p role="alert" className="error">
      {error}
    </p>
  )

/** The server makes a new `formKey` each time that it shows a form. */
export function ProjectForm({ formKey, orgId }: { formKey: string; orgId: string | undefined }) {
  const [state, action] = useActionState(addProject, {})
  return (
    <form action={action} className="fields">
      <input type="hidden" name="key" value={formKey} />
      <input type="hidden" name="orgId" value={orgId} />
      <label>
        Name <input name="name" required maxLength={80} autoComplete="off" defaultValue={state.typed?.name} />
      </label>
      <button type="submit">Create</button>
      <Problem {...state} />
    </form>
  )
}

export function InvoiceForm({ formKey, project }: { formKey: string; project: number }) {
  const [state, action] = useActionState(addInvoice, {})
  return (
    <form action={action} className="fields">
      <input type="hidden" name="key" value={formKey} />
      <input type="hidden" name="project" value={project} />
      <label>
        Title{' '}
        <input name="title" required maxLength={80} autoComplete="off" defaultValue={state.typed?.title} />
      </label>
      <label>
        Amount in euros
        <input
          name="amount"
          required
          inputMode="numeric"
          autoComplete="off"
          defaultValue={state.typed?.amount}
        />
      </label>
      <button type="submit">Add</button>
      <Problem {...state} />
    </form>
  )
}

export function Approval({ id, approvedBy, mayApprove }: Invoice) {
  const [state, action] = useActionState(approve, {})
  return (
    <form action={action} className="status">
      <input type="hidden" name="invoice" value={id} />
      {approvedBy !== null && <span className="tag approved">Approved by {approvedBy}</span>}
      {approvedBy === null &&
        (mayApprove ? <button type="submit">Approve</button> : <span className="tag">Waiting</span>)}
      <Problem {...state} />
    </form>
  )
}
