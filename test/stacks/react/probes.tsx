// A page for the tests. It shows what the hooks return, and lets a test render it again with other props.
import { anyone, organizationRole, owner, role } from 'postern/policy'
import { PrincipalProvider, useCan, usePrincipal } from 'postern/react'
import { StrictMode } from 'react'
import { createRoot } from 'react-dom/client'

window.renders = 0

function Probe() {
  const { status, principal, error, refresh } = usePrincipal()
  const answers = {
    anyone: useCan(anyone),
    admin: useCan(role('Admin')),
    owner: useCan(organizationRole('owner')),
    data: useCan({ role: 'Admin' }),
    own: useCan(owner('authorId'), { authorId: 'ada' }),
    unloaded: useCan(owner('authorId'), undefined),
  }
  Object.assign(window, { refresh, renders: window.renders + 1 })
  const allowed = Object.keys(answers).filter((name) => answers[name])
  return (
    <p title={error?.message}>
      {[status, principal.subject, principal.organization?.id, ...allowed].filter(Boolean).join(' ')}
    </p>
  )
}

const root = createRoot(document.getElementById('root'))
const probes = Array.from({ length: 50 }, (_, index) => `probe ${index}`).map((key) => <Probe key={key} />)

window.show = (props) =>
  root.render(
    <StrictMode>{props ? <PrincipalProvider {...props}>{probes}</PrincipalProvider> : probes}</StrictMode>,
  )

const [, , organization] = location.pathname.split('/')
window.show(
  organization
    ? { organization }
    : { '?given': { principal: window.principal }, '?provider': {} }[location.search],
)
