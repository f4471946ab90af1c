// Not a module, so that it runs before the first paint.
{
  const system = matchMedia("(prefers-color-scheme: dark)");
  const apply = () => {
    document.documentElement.dataset.theme = localStorage.theme ?? (system.matches ? "dark" : "light");
  };
  system.addEventListener("change", apply);
  apply();
}
