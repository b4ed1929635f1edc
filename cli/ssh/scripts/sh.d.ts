/** The build turns a script into its text. */
declare module "*.sh" {
  const text: string;
  export default text;
}
