using System.Net;

static class Html
{
    public static string Encode(string text) => WebUtility.HtmlEncode(text);

    public static IResult Page(string title, string body = "") => Results.Content(
        $"""<!doctype html><html lang="en"><title>{title}</title><h1>{title}</h1>{body}</html>""",
        "text/html; charset=utf-8");

    /// <summary>A form that posts to the URL of its page, so that the query comes along.</summary>
    public static IResult Form(HttpRequest request, string title, string fields) => Page(
        title,
        $"""<form method="post" action="{Encode(request.Path + request.QueryString)}">{fields}</form>""");

    public static string Field(string label, string name, string type = "text") =>
        $"""<p><label>{label} <input name="{name}" type="{type}"></label></p>""";

    public static string Alert(string text) => text is null ? "" : $"""<p role="alert">{Encode(text)}</p>""";
}
