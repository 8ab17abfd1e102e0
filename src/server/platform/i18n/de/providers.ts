export const providers = {
  problems: {
    cancelled: 'Die Anmeldung mit {provider} wurde abgebrochen.',
    unavailable: '{provider} ist gerade nicht erreichbar. Versuchen Sie es gleich noch einmal.',
    failed:
      '{provider} hat nicht bestätigt, wer Sie sind. Wenn das wieder passiert, wenden Sie sich an den Betreiber dieser Seite.',
    expired:
      'Die Anmeldung mit {provider} hat zu lange gedauert, war schon abgeschlossen oder hat in einem anderen Browser begonnen. Prüfen Sie, ob Cookies erlaubt sind, und versuchen Sie es erneut.',
    throttled: 'Aus Ihrem Netzwerk kamen zu viele Fehlversuche. Versuchen Sie es in einer Minute erneut.',
    notRecent:
      'Dafür ist eine neue Anmeldung nötig, aber {provider} hat keine verlangt. Melden Sie sich bei {provider} ab und versuchen Sie es erneut.',
    denied:
      '{provider} erlaubt Ihnen diese Seite nicht. Bitten Sie den Verwalter Ihres {provider}-Kontos um Zugang.',
    unsolicited: 'Eine Anmeldung mit {provider} muss auf dieser Seite beginnen. Starten Sie sie hier.',
    tooManyGroups:
      'Sie sind in so vielen Gruppen, dass {provider} sie nicht mitteilt. Wenden Sie sich an den Verwalter Ihres {provider}-Kontos.',
    notLive:
      'Single Sign-on mit {provider} ist ausgeschaltet. Melden Sie sich anders an, oder fragen Sie dessen Verwalter.',
    needsAgreement:
      'Zu Ihrer Adresse gibt es hier schon ein Konto. Melden Sie sich einmal wie gewohnt an, und stimmen Sie zu, dass {provider} Sie anmelden darf.',
    notProvisioned:
      '{provider} hat hier kein Konto für Sie eingerichtet. Bitten Sie dessen Verwalter, Sie hinzuzufügen.',
    removed: 'Ihr Zugang zu {provider} wurde beendet. Falls das ein Irrtum ist, fragen Sie dessen Verwalter.',
    ambiguous:
      'Es ist unklar, welches Konto bei {provider} Ihres ist. Wenden Sie sich an dessen Verwalter, der den Grund sehen kann.',
    notAdmitted: 'Dieses {provider}-Konto gehört zu keiner Organisation, die sich hier anmelden darf.',
    notAccepted: 'Diese App erlaubt keine Anmeldung mit {provider}.',
    noAccount:
      'Diese {provider}-Anmeldung ist hier mit keinem Konto verknüpft. Wenn Sie ein Konto oder eine Einladung haben, melden Sie sich zuerst damit an und verknüpfen Sie {provider} dann auf Ihrer Kontoseite.',
    refused: 'Für diese {provider}-Anmeldung kann hier kein Konto erstellt werden.',
    emailInUse:
      'Es gibt hier schon ein Konto mit Ihrer E-Mail-Adresse. Melden Sie sich auf anderem Weg an und verknüpfen Sie {provider} dann auf Ihrer Kontoseite.',
    disabled: 'Ihr Konto ist deaktiviert. Wenden Sie sich an den Betreiber dieser Seite.',
    linkedElsewhere:
      'Diese {provider}-Anmeldung gehört hier zu einem anderen Konto. Trennen Sie sie zuerst dort.',
    alreadyLinked: 'Ihr Konto hat schon eine andere {provider}-Anmeldung. Trennen Sie diese zuerst.',
    lastWayIn:
      '{provider} ist Ihr einziger Weg, sich anzumelden. Legen Sie zuerst ein Passwort fest oder verknüpfen Sie eine weitere Anmeldung.',
  },
  failed: {
    title: 'Die Anmeldung hat nicht geklappt',
    retry: 'Erneut mit {provider} versuchen',
    otherWay: 'Anders anmelden',
    backTo: 'Zurück zu {app}',
  },
  logins: {
    title: 'Verknüpfte Anmeldungen',
    lead: 'Sie können sich über jeden verknüpften Dienst anmelden. Wenn Sie einen trennen, werden Ihre anderen Geräte und Ihre Apps abgemeldet.',
    none: 'Diese Seite bietet keine weiteren Anmeldungen an.',
    linked: 'Verknüpft',
    notLinked: 'Nicht verknüpft',
    button: { link: 'Verknüpfen', unlink: 'Trennen' },
    buttonFor: { link: '{provider} verknüpfen', unlink: '{provider} trennen' },
    done: { linked: 'Die Anmeldung ist verknüpft.', unlinked: 'Die Anmeldung ist getrennt.' },
  },
}
