from carp_gis._cli import main

main()
